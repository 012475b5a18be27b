//! The corners of ASF that the library's own tests do not reach.

use crate::project::Project;

#[test]
fn structured_lexical_constructors_nest_and_take_literals() {
    let project = Project::module(
        r#"imports basic/StrCon exports sorts Digit Real lexical syntax [0-9] -> Digit  Digit+ "." Digit+ -> Real
        context-free syntax chop(StrCon) -> StrCon  mirror(Real) -> Real  lines(StrCon) -> StrCon
        hiddens lexical variables "C*"[0-9]? -> StrChar*  "C" -> StrChar  "D+"[0-9] -> Digit+
        equations
        [chop] chop(strcon(\" C* C \")) = strcon(\" C* \")
        [lines] lines(strcon(\" C*1 strchar(\n) C*2 \")) = lines(strcon(\" C*1 strchar(\/) C*2 \"))
        [default-lines] lines(strcon(\" C* \")) = strcon(\" C* \")
        [mirror] mirror(real(D+1 . D+2)) = real(D+2 \. digit(0) D+1)"#,
    );
    assert_eq!(project.reduce(r#"chop("ab\\")"#), r#""ab""#);
    assert_eq!(project.reduce(r#"lines("a\nb\\n")"#), r#""a/b\\n""#);
    assert_eq!(project.reduce("mirror(12.5)"), "5.012");
}

#[test]
fn built_in_numbers_match_lexical_constructors() {
    let project = Project::module(
        r#"imports basic/Integers exports context-free syntax digits(Integer) -> Integer
        hiddens lexical variables "D" -> [0-9]  "D+" -> [0-9]+
        equations [one] digits(natcon(D)) = natcon(D)  [more] digits(natcon(D+ D)) = digits(natcon(D+)) + natcon(D)"#,
    );
    assert_eq!(project.reduce("digits(pow(2, 100))"), "115");
}

#[test]
fn a_built_token_must_be_of_its_sort() {
    let project = Project::module(
        r#"exports sorts Word lexical syntax [a-z]+ -> Word "no" -> Word {reject} context-free syntax f(Word) -> Word
        hiddens variables "Char+" -> CHAR+
        equations [prefix] f(word(Char+)) = word("n" Char+)"#,
    );
    assert_eq!(project.reduce("f(et)"), "net");
    project.run(&["reduce", "M", "-e", "f(o)"]).says(1, &["`no`", "not a Word", "{reject}"]);
}

#[test]
fn injections_tokens_and_lists_can_have_equations() {
    let project = Project::module(
        r#"exports sorts Id Exp Box lexical syntax [a-z]+ -> Id lexical restrictions Id -/- [a-z]
        context-free syntax Id -> Exp  "*" Id -> Exp  "[" {Exp ","}+ "]" -> Box
        hiddens variables "I" -> Id  "E" -> Exp  "E*"[12] -> {Exp ","}*
        equations [token] colour = color  [injection] I = *I  [list] E*1, E, E, E*2 = E*1, E, E*2"#,
    );
    assert_eq!(project.reduce("[a, colour, *color, a]"), "[*a, *color, *a]");
}

#[test]
fn two_ways_to_inject_a_term_give_different_terms() {
    let project = Project::module(
        r#"imports basic/NatCon exports sorts A B C context-free syntax NatCon -> A  NatCon -> B  A -> C  B -> C
        a(NatCon) -> C  b(NatCon) -> C  which(C) -> NatCon
        hiddens variables "N" -> NatCon "A" -> A "B" -> B
        equations [a] a(N) = A when A := N  [b] b(N) = B when B := N  [is-a] which(A) = 1  [is-b] which(B) = 2"#,
    );
    assert_eq!([project.reduce("which(a(7))"), project.reduce("which(b(7))")], ["1", "2"]);
}

#[test]
fn equations_on_layout_rewrite_the_comments_of_the_input() {
    let project = Project::module(
        r#"exports sorts A context-free syntax "a" -> A  A "+" A -> A {left}  lexical syntax "<" [a-z]+ ">" -> LAYOUT
        context-free restrictions LAYOUT? -/- [\<]
        hiddens lexical variables "L+" -> [a-z]+
        equations [note] layout(\< t o d o L+ \>) = layout(\< L+ \>)"#,
    );
    assert_eq!(project.reduce("<todox> a <todoit> + <kept>a"), "<x> a <it> + <kept>a");
}

#[test]
fn equations_can_resolve_an_ambiguity() {
    let project = Project::module(
        r#"imports utilities/Ambiguity[E] exports sorts E context-free start-symbols E
        context-free syntax "1" -> E {cons("one")}  E "-" E -> E {cons("minus")}
        hiddens variables "E"[0-9] -> E  "E*"[12] -> {E ","}*
        equations [to-the-left] E2 - E3 := E1 ===> amb(E*1, E1 - E4, E*2) = E1 - E4"#,
    );
    assert_eq!(project.run(&["reduce", "M", "-e", "1-1-1", "--format", "ast"]).ok(), "minus(minus(one,one),one)\n");
}

#[test]
fn a_complete_function_must_not_stay() {
    let project = Project::module(
        "exports sorts A context-free syntax \"a\" -> A \"b\" -> A f(A) -> A {complete}\nequations [a] f(a) = b",
    );
    assert_eq!(project.reduce("f(a)"), "b");
    project.run(&["reduce", "M", "-e", "f(f(a))"]).says(1, &["f(b)", "complete", "M.sdf:3"]);
}

#[test]
fn a_lacking_built_in_is_only_an_error_when_it_is_called() {
    let project =
        Project::module("exports sorts A context-free syntax \"a\" -> A lift(A) -> A {built-in(\"lift-to-tree\")}");
    assert_eq!(project.reduce("a"), "a");
    project.run(&["reduce", "M", "-e", "lift(a)"]).says(1, &["no built-in called lift-to-tree"]);
}

#[test]
fn side_effects_are_never_shared_and_all_else_is() {
    let project = Project::module(
        r#"imports utilities/Unique basic/Integers exports sorts P context-free syntax "ids" -> P  "id" -> NatCon
        p(NatCon, NatCon) -> P  both(P, P) -> P  tree(Integer) -> Integer  test(Integer) -> Integer
        hiddens variables "N" -> Integer
        equations [id] id = next-id  [ids] ids = both(p(id, id), p(id, id))
        [leaf] tree(0) = 1  [default-tree] tree(N) = tree(N - 1) + tree( N - 1 )
        [end] test(0) = 0  [never] test(N) = 1 when N > 0 == true, test(N - 1) == 1
        [default-always] test(N) = 0 when test(N - 1) == 0"#,
    );
    assert_eq!(project.reduce("ids"), "both(p(0, 1), p(2, 3))");
    assert_eq!(project.reduce("tree(100)"), "1267650600228229401496703205376");
    assert_eq!(project.reduce("test(200)"), "0");
}

#[test]
fn generated_traversal_syntax_reads_an_equation_at_the_sort_that_it_gives() {
    let project = Project::module(
        r#"imports languages/pico/syntax/Pico exports context-free syntax "Blank" -> PICO-ID
        "Wipe"(PROGRAM) -> PROGRAM {traversal(trafo), generate-syntax} hiddens variables "N" -> NatCon
        equations [number] Wipe(N) = Blank"#,
    );
    assert_eq!(project.reduce("Wipe(begin declare; x := 1 + y end)"), "begin declare; x := Blank + y end");
}

#[test]
fn a_failing_test_shows_both_sides() {
    let project = Project::module("imports basic/Integers\ntests\n[fine] 1 + 1 == 2\n[wrong] 2 * 3 == 2 + 3");
    let output = project.run(&["test", "M"]);
    assert_eq!(
        output.says(1, &["test [wrong] fails", "M.sdf:6:1", "left side is  6", "right side is 5"]).out,
        "M: 1 of 2 passed\n1 passed, 1 failed\n"
    );
}

#[test]
fn apply_fails_if_the_function_stays() {
    let project = Project::module(
        "exports sorts A context-free syntax \"a\" -> A \"b\" -> A step(A) -> A\nequations [a] step(a) = b",
    );
    project.run(&["reduce", "M", "-e", "b", "--apply", "step"]).says(1, &["no equation of step applies"]);
    project.run(&["reduce", "M", "-e", "b", "--apply", "stop"]).says(1, &["did you mean step?"]);
}

#[test]
fn traversals_reach_layout() {
    let project = Project::module(
        r#"imports basic/Integers exports sorts A context-free syntax "a" -> A  "[" {A ","}* "]" -> A  "(" A ")" -> A {bracket}
        count(A, Integer) -> Integer {traversal(accu)}  count(LAYOUT, Integer) -> Integer {traversal(accu)}
        hush(A) -> A {traversal(trafo)}  hush(LAYOUT) -> LAYOUT {traversal(trafo)}
        hiddens variables "N" -> Integer lexical variables "T" -> ~[\%\n]+
        equations [count] count(layout(\% T \%), N) = N + 1  [hush] hush(layout(\% T \%)) = layout(\ )"#,
    );
    let term = "[%one% a, (a%two%),%three%[%four%]]";
    assert_eq!(project.reduce(&format!("count({term}, 0)")), "4");
    assert_eq!(project.reduce(&format!("count(hush({term}), 0)")), "0");
    assert_eq!(project.run(&["reduce", "M", "-e", term, "--apply", "hush"]).ok(), "[  a, (a ), [ ]]\n");
}

#[test]
fn a_production_that_only_adds_empty_members_counts_as_an_injection() {
    let project = Project::module(
        r#"exports sorts Id Call lexical syntax [a-z]+ -> Id  lexical restrictions Id -/- [a-z]
        context-free syntax "F"(Id) -> Id  "*"? Id Id* -> Call
        equations [rename] F(old) = new"#,
    );
    assert_eq!([project.reduce("F(old)"), project.reduce("old")], ["new", "old"]);
}

#[test]
fn brackets_of_two_sorts_do_not_make_an_equation_ambiguous() {
    let project = Project::module(
        r#"exports sorts A E context-free syntax "a" -> A  A "+" A -> A  "(" A ")" -> A {bracket}
        A -> E  "-" E -> E  "(" E ")" -> E {bracket}  f(A) -> E  variables "X" -> A
        equations [double] f(X) = -(X + X)"#,
    );
    assert_eq!(project.reduce("f(a)"), "-a + a");
}

#[test]
fn a_walk_along_a_token_may_pass_through_a_keyword() {
    let project = Project::module(
        r#"exports sorts Id lexical syntax [a-z]+ -> Id  "if" -> Id {reject}  lexical restrictions Id -/- [a-z]
        context-free syntax "Last"(Id) -> Id  lexical variables "C" -> [a-z]  "C+" -> [a-z]+
        equations [more] Last(id(C C+)) = Last(id(C+))  [one] Last(id(C)) = id(C)"#,
    );
    assert_eq!(project.reduce("Last(motif)"), "f");
}

#[test]
fn built_ins_survive_the_renaming_of_literals() {
    let project = Project::module(r#"imports basic/Integers["true" => "T" "-" => "minus"]"#);
    assert_eq!([project.reduce("1 < 2"), project.reduce("(1 minus 3) * 2")], ["T", "minus 4"]);
}

#[test]
fn the_formatters_work_over_a_users_own_numerals() {
    let numerals = "module basic/NatCon exports sorts NatCon lexical syntax [0-9]+ -> NatCon lexical restrictions NatCon -/- [0-9]";
    let project = Project::new(&[("basic/NatCon.sdf", numerals), ("a.pico", "begin declare; x:=1 end")]);
    assert!(project.run(&["run", "format", "a.pico"]).ok().contains("\n  x := 1\n"));
}

//! Every production of Wsh, and that no text has two readings.

use super::{fails, run, writes};
use crate::project::Project;

#[test]
fn compilation_units() {
    writes(&[
        ("", ""),
        (
            "say 1\n$#=\nskeleton\n$#-\n1 + 1\n$#.\n'o'\n$##\n$x $# $#word\n$#@\nsay 2\n",
            "1|skeleton|2|o|$x $# $#word|2|",
        ),
        ("$=n=1 $@twice() $$ $twice\n$#twice#=\nline $n\n$#-\n$n + 1\n", "line 1|2|line 1 2|"),
        ("$<$rows $@forWith $$ $a\n$#rows#!\na\n1\n2\n$#other#:\nb = 3\n", "1|2|"),
        ("$@ct $@end()\n$#end#@ say 'named end'", "named end|"),
        ("say 1\n$#end\n$ anything $] at all", "1|"),
        ("$#=\nlast\n$#out 12:00\nold output", "last|"),
        ("$#=\r\na $** c\r\n\r\n$@#[\r\nb\r\n$]\r\n", "a ||b|"),
    ]);
}

#[test]
fn every_kind_has_the_three_forms_of_block() {
    let mut cases = vec![("$@!{a b} $@![a\n   $] $@!/t/\n b\n 2\n$/t/ $| $@forWith $$ $b".to_owned(), "2|")];
    for (kind, content, use_of_it, expected) in [
        ("=", "1 + 1", "$$ $e", "1 + 1|"),
        ("-", "1 + 1", "$$ $e", "2|"),
        (".", "$.<{a}", "$$ ${e.1}", "a|"),
        ("@", "say 1 + 1", "$$ $e", "2|"),
        ("#", "$x {'}", "$$ $e", "$x {'}|"),
        (":", "a = 1 + 1", "$$ ${e.a}", "1 + 1|"),
    ] {
        let forms = [("{", "}"), ("[", "$]"), ("[\n", "\n$]"), ("/a b/\n", "\n$/a b/"), ("/a/", "$/a/")];
        cases.extend(
            forms.map(|(open, close)| (format!("$@{kind}{open}{content}{close} $| $@for e {use_of_it}"), expected)),
        );
    }
    writes(&cases);
}

#[test]
fn primaries_and_comments() {
    writes(&[
        ("$=a=1 $=a1=2 $=a b=3 $$ $a.$a1 ${a}1 ${a$a} ${ a b }", "1.2 11 2 3|"),
        ("$=a=1 $=A=2 $$ $a$A ${?a} ${?b} ${?a.b}", "12 1 0 0|"),
        ("$<[a\nb$] do while ${>line}; say $line; end; say ${>line} $line", "a|b|0 b|"),
        (r#"$$ $'it''s $ ' $"""q""" $''"#, r#"it's $  "q" |"#),
        ("$=x=2\nsay 'x is $x,' $x$x $x + 1 $'1''s'", "x is 2, 22 3 1's|"),
        ("$=k=b\nt.$k = 1; b = 'b'; say t.b t.$k.c", "1 T.b.C|"),
        ("$=o=:{a=1}\nkept = $o\n$=p=. kept\n$$ ${p.a}", "1|"),
        ("$$ a $** rest $] $$\n$$ b$*+ joined\nc", "a|bc|"),
        ("$$ a$*( one $*( two\n $*) $'$*)' $** $*)\n $ $*)b", "ab|"),
        ("a = 1; b = 2; say a$*( blank $*)b", "1 2|"),
        ("$@={a {b {$'}'}} c} $@{ $$ {d} }", "a {b {}}} c|{d}|"),
    ]);
}

#[test]
fn lines_of_data() {
    writes(&[
        ("$@=[  \n a \n\n  $** gone\n \n  $]", " a || |"),
        ("$@=[before $$ said $@{say 1} after\n  $=x=1\n$x$]", "before |said|1| after|1|"),
        ("$@-[\n1 + 1\n\n$** gone\n'a' /* Rexx */ 'b'\n$]", "2||a b|"),
        ("$@.[\n1\n\n2\n$]", "1|2|"),
        ("$@-[\n'a', $** goes on\nmax(1,,\n2)\n$] $@=[\nb,\nc\n$]", "a 2|b,|c|"),
    ]);
}

#[test]
fn an_operand_is_a_block_or_the_rest_of_its_line() {
    writes(&[
        ("$$  a  b  \n$$\n$$= -1\n$$- -1\n$$. 1 + 1\n$$# $x $]\n$$@ say 3", "a  b||-1|-1|2|$x $]|3|"),
        ("$$ [a] {b}\n$$ /c/\n$$<d>\n$$?\n$$-\n$$#\n$@{$$#$e}", "[a] {b}|/c/|<d>|?|-|#|$e|"),
        (
            "$=a=/usr/bin\n$=b=/tmp/$a\n$=c=/x\n$=d=/l/block$/l/\n$=e=\n$$ $a $b $c $d [$e]",
            "/usr/bin /tmp//usr/bin /x block []|",
        ),
    ]);
}

#[test]
fn a_semicolon_ends_a_value_before_the_line_end_or_another_assignment() {
    let cases = [
        ("a=1; a=2;a =- 1 + 2; ", "1|2|3|"),
        ("\n a=1; $** first\n a=2;\n", "1|2|"),
        ("a=/usr/bin; a=/tmp; a=$'x'; a=/usr/lib", "/usr/bin|/tmp|x|/usr/lib|"),
        ("a=one; two $; a=host=h;port=1 $; a=- pos(';', 'x;') $; a=b$';'", "one; two|host=h;port=1|2|b;|"),
    ];
    writes(&cases.map(|(entries, expected)| (format!("$@:[{entries}$] $| $@forWith $$ $a"), expected)));
    writes(&[("$@:{a=1; a=2} $| $@forWith $$ $a", "1|2|"), ("$=s=<:/l/ a=3; a=4 $/l/ $$ ${s.2.a}", "4|")]);
}

#[test]
fn literal_text_may_hold_labelled_blocks() {
    writes(&[
        ("$@#/a/\n$@/b/\n$=c=<-/d/\n$/d/\n$/b/\n$/a/ $@/e/\nsay 1 $/e/", "$@/b/|$=c=<-/d/|$/d/|$/b/|1|"),
        ("$@#/a/\n$=o=:/b/\n/b/\nDIR=/tmp/\n$/ $@/c/ $]$$/a/", "$=o=:/b/|/b/|DIR=/tmp/|$/ $@/c/ $]$|"),
    ]);
}

#[test]
fn the_grammar_refuses_what_is_no_wsh() {
    fails(
        "reprint",
        &[
            ("$@{ a\n}", "1:6", "syntax error"),
            ("$$ 5$ each", "1:6", "syntax error"),
            ("$@=[ a $| b $]", "1:9", "syntax error"),
            ("$@![\na 1\n$]", "2:3", "syntax error"),
        ],
    );
}

/// Texts of Wsh's own signs in any order: none may have two readings, and each that parses must translate.
#[test]
fn no_text_is_ambiguous() {
    const BRACKETS: &[(&str, &str)] =
        &[("[", "$]"), ("{", "}"), ("/a/", "$/a/"), ("/a/ ", "$/a/"), ("[", "\n]"), ("/a/\n", "\n/a/")];
    const HEADS: &[&str] = &["$@", "$$", "$=a=", "$=", "$.", "$-", "$<", "$>", "a="];
    const SIGNS: &[&str] = &["", "", "", ".", "-", "=", "@", ":", "!", "#", "<", "?"];
    const PIECES: &[&str] = &[
        "a", "a", " ", " ", "\n", "\n", "$a", "${a}", "$'a'", "'", "$$", "$=a=", "$@for a", "$@do", "$@ct", "$@a()",
        "$;", "$|", "$<", "$>", "$.<", "$-!", "$**", "$*+", "$*( $*)", "/a/", "/", "./", ";", "=", "-", "{}", "]",
        "$#=", "$#a#@", ":a;", "; a=",
    ];
    fn text(random: &mut fastrand::Rng, depth: u32) -> String {
        let part = |random: &mut fastrand::Rng| {
            if depth == 0 || random.bool() {
                return random.choice(PIECES).unwrap().to_string();
            }
            let [head, operator, kind] = [HEADS, SIGNS, SIGNS].map(|choices| random.choice(choices).unwrap());
            let (open, close) = random.choice(BRACKETS).unwrap();
            format!("{head}{operator}{kind}{open}{}{close}", text(random, depth - 1))
        };
        (0..random.usize(..5)).map(|_| part(random)).collect()
    }
    for seed in 0..std::env::var("SEEDS").map_or(1, |seeds| seeds.parse().unwrap()) {
        let (project, mut random) = (Project::new(&[]), fastrand::Rng::with_seed(seed));
        for index in 0..1000 {
            project.write(&format!("texts/{index}.wsh"), text(&mut random, 2));
        }
        let messages = run(&project, &["check", "texts"], "").err;
        let summary = run(&project, &["reprint", "--diff", "texts"], "").err;
        let refused: u32 = summary.split_whitespace().nth_back(1).unwrap().parse().unwrap();
        assert!(refused < 750, "seed {seed}: {refused} texts are no Wsh");
        let is_wrong = |message: &&str| message.contains("ambiguous") || message.contains("equation");
        assert_eq!(messages.split("\n\n").find(is_wrong), None, "seed {seed}");
    }
}

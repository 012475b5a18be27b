//! Wsh from end to end. Every case is a script, and what it writes or the message that it gives.

use std::io::Write;
use std::process::Stdio;

use crate::project::{Output, Project, repository};

/// Runs `meta-env run` with a cache that the tests share, since building Wsh's grammars takes longer than any case.
fn run(project: &Project, arguments: &[&str], input: &str) -> Output {
    let mut command = project.command(&[&["run"], arguments].concat());
    command.env("META_ENV_CACHE", concat!(env!("CARGO_TARGET_TMPDIR"), "/wsh-cache"));
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap().into()
}

fn act(action: &str, script: &str) -> Output {
    run(&Project::new(&[("a.wsh", script)]), &[action, "a.wsh"], "")
}

/// Gives all the scripts to one command, as `0.wsh`, `1.wsh` and so on.
fn act_on_all<'a>(action: &str, scripts: impl Iterator<Item = &'a str>) -> Output {
    let (project, mut arguments) = (Project::new(&[]), vec![action.to_owned()]);
    for (index, script) in scripts.enumerate() {
        arguments.push(format!("{index}.wsh"));
        project.write(&format!("{index}.wsh"), script);
    }
    run(&project, &arguments.iter().map(String::as_str).collect::<Vec<_>>(), "")
}

/// Each of several scripts writes these lines, with `|` for their ends.
#[track_caller]
fn writes(cases: &[(impl AsRef<str>, &str)]) {
    let output = act_on_all("eval", cases.iter().map(|(script, _)| script.as_ref()));
    let outputs: Vec<&str> =
        output.says(0, &[]).out.split("==> ").skip(1).map(|part| part.split_once('\n').unwrap().1).collect();
    assert_eq!(outputs.len(), cases.len());
    for ((script, expected), written) in cases.iter().zip(outputs) {
        assert_eq!(written.replace('\n', "|"), *expected, "from:\n{}", script.as_ref());
    }
}

/// The action fails on each script, at this line and column and with these words.
#[track_caller]
fn fails(action: &str, cases: &[(impl AsRef<str>, &str, &str)]) {
    let output = act_on_all(action, cases.iter().map(|(script, ..)| script.as_ref()));
    let messages: Vec<&str> = output.says(1, &[]).err.split("\n\n").collect();
    for (index, (script, place, words)) in cases.iter().enumerate() {
        let own: Vec<&&str> = messages.iter().filter(|message| message.contains(&format!(" {index}.wsh:"))).collect();
        let is_right =
            |text: &str| text.starts_with("error") && text.contains(&format!(":{place}\n")) && text.contains(words);
        assert!(matches!(own[..], [only] if is_right(only)), "{}\ngives {own:#?}", script.as_ref());
    }
}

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
fn the_default_kind_and_operator_depend_on_the_context() {
    writes(&[
        ("$@{say 1} $@[say 2$] $@/l/say 3$/l/", "1|2|3|"),
        ("$$ $-{1 + 1} $.{2 + 2} $-={1 + 1} $-[ 3 \n 4 $]", "2 4 1 + 1 3 4|"),
        ("$=a={1 + 1} $=b=[x\ny$] $=c=/l/z$/l/ $$ $a $b $c", "1 + 1 x y z|"),
        ("$$[\na\nb\n$] $$-[\n1\n2\n$] $$-=[\nc\nd\n$]", "a|b|1|2|c d|"),
        ("$=first=.[ 1\n 2 $] $$ $first", "1|"),
        ("$=later=@[ say $n $] $=n=5 $@$later $$ $later", "5|5|"),
        ("$=f=<{a} $=g=<-[1\n2$] $$ ${f.0} ${g.0}", "1 2|"),
        ("$=r=@={text $n} $=n=1 $@$r", "text 1|"),
    ]);
}

#[test]
fn the_six_object_operators() {
    let values = "$=s=text $=none=<[$] $=one=<{1} $=two=<[1\n2$] $=r=@[say 3; say 4$] $=o=:{a=5}\n";
    let cases = [
        ("$$ $..$s $=p=$..$o $$ ${p.a}", "text|5|"),
        ("$$ $.-$s/$.-$two/$-$r/$-$none/", "text/1 2/3 4//|"),
        ("$=f=$.<$r\n$$ ${f.0} ${f.2}", "2 4|"),
        ("$@@$two $@@$r $=run=@$two\n$@run()", "1|2|3|4|1|2|"),
        ("$$ $.!$one $.!$s $.!@{say 6} $.!=[7\n8$] $.!<{9}", "1 text 6 7 9|"),
        ("$$ $.?$one [$.?$none] $.?$s [$.?[$]] $.?[7\n8$]", "1 [] text [] 7|"),
        ("$=x=!$one\n$$- $x + 1", "2|"),
    ];
    writes(&cases.map(|(script, expected)| (format!("{values}{script}"), expected)));
    let failures = [
        ("$$ $-$o", "no string"),
        ("$$ $-<.{$o}", "must be strings"),
        ("$$ $.@$s", "the string 'text' cannot be run"),
        ("$$ $.!$none", "there is none"),
        ("$$ $.!$two", "there are 2"),
        ("$$ $.?$r", "there are 2"),
    ];
    fails("eval", &failures.map(|(script, words)| (format!("{values}{script}"), "3:4", words)));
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
fn statements() {
    writes(&[
        ("$= a  =- 2 * 3 $=$a=six $$ ${6}", "six|"),
        ("$=/two/\na\nb\n$/two/ $=@/go/ say 1 $/go/ $= :/o/ a=2 $/o/ $$ $two ${o.a} $@go() $@two( )", "a b 2|1|a|b|"),
        ("$<[a\nb$] $@for x\n  $$ <$x>", "<a>|<b>|"),
        ("$<[1\n2\n3\n4$] $@for x $@[ if $x = 1 then iterate; if $x = 3 then leave; say $x $]", "2|"),
        (
            "$@do i = 1 to 5 by 2 $$- i $i\n$@do 2 $$ x\nn = 0 $@do while n < 1 $@{n = n + 1}\nsay n",
            "1 1|3 3|5 5|x|x|1|",
        ),
        ("do i = 1 to 2\n  if i = 1 then $$ one\n  else $@=[two$]\nend", "one|two|"),
        ("say 2 $@ct $$ 1\nif 0 then $@ct $=early=3\nsay $early", "1|2|3|"),
        ("$@p() $@proc p $$ declared later", "declared later|"),
        (
            "$@proc p $@{say arg() arg(1) '/' arg(2)} $@p{a, b} $@p-{1 + 1, 'c'} $@p={} $@p-{, 2}",
            "1 a, b / |2 2 / c|0  / |2  / 2|",
        ),
        ("$@proc p $@[ parse arg o $=o=. o $$ ${o.a} $] $@p.{$.:{a=1}}", "1|"),
        ("$@proc down $@[ parse arg n; if n = 0 then return; $@down-{n - 1} say n $] $@down{2}", "1|2|"),
        ("say 1 $@{exit} say 2", "1|"),
        ("$@proc format $$ a $@proc done $$ b $@format() $@done()", "a|b|"),
    ]);
}

#[test]
fn compile_makes_a_run_of_its_input() {
    writes(&[
        ("$<#[\n$$ n is $n\n$] $=r=$.compile@ $; $=n=1 $@r() $=n=2 $@r()", "n is 1|n is 2|"),
        ("$=n=1 $; $<#{$n + 1} $@compile= $; $<#{$n + 1} $@compile- $; $<#{$n} $@compile #", "1 + 1|2|$n|"),
        ("$<#[\na\n1\n$] $@compile! $| $@forWith $$ $a", "1|"),
        ("$<#{$@proc p $$ inner} $=unused=$.compile@ $; $@p()", "inner|"),
    ]);
}

#[test]
fn pipes() {
    writes(&[
        ("say 1; say 2 $| $@for x $$- $x * 2 $| $@for x $$ <$x> $; say 3", "<2>|<4>|3|"),
        ("$@for x $$ $x $<{a} $| $@for x $$ $x! $<-{1 + 1} $<@{say 'r'}", "a!|2!|r!|"),
        ("$=b=<[$] $; $>$b $$ 1 $; $$ 2 $>>$b $; $<$b $>>$b $; $$ $b $; $>$b $; $$ ${b.0}", "1 2 1 2|0|"),
        ("$<[a\nb\nc$] $$ ${>x} $@[ $<{inner} $@for y $$ $y $] parse pull z; say z $@for x $$ $x", "1|inner|b|c|"),
    ]);
}

#[test]
fn attributes_stems_and_the_with_stack() {
    writes(&[
        ("$=o=:[\n a = 1\n b =- $a + 1\n] $=o=:{c=3} $$ ${o.a} ${o.b} ${o.c} ${?a}", "1 2 3 0|"),
        ("$=o=:/o/\n in =:[\n  a = 1\n ]\n/o/\n$=o.in.b=2 $=p.q.r=3 $$ ${o.in.a} ${o.in.b} ${p.q.r}", "1 2 3|"),
        (
            "$=s=<:[\n;\na=1\n;\na=2 $; a=3\n;\n] $=s=<<:{a=4} $$ ${s.0} ${s.2.a} ${s.4.a} $=s=<:{a=5} $$ ${s.0}",
            "4 2 4|1|",
        ),
        ("$=s=<:[ $@do i=1 to 3 $@:{n=$i} ] $; $<$s $@forWith e $$ $n ${e.n}", "1 1|2 2|3 3|"),
        ("$=C=:{a=0} $@:[ :C; b=1 $:. $C; a=2 $:Other; a=3 $] $| $@forWith $$ $a ${?b}", "0 1|2 0|3 0|"),
        (
            "$=a=pool $=o=:{a=o} $=p=:{b=p} $@with o $@with $p $@[ $$ $a $b $=a=new $=c=made $] $$ $a ${o.a} $c",
            "o p|pool new made|",
        ),
        ("$@with o $@:{a=1} $@with o $@![\nb\n2\n$] $$ ${o.a} ${o.b}", "1 2|"),
        ("$@with o $@:{} $@with o $@[ $@:{a=1} $] $@:{b=2} $$ ${o.a} $b\n$#:\nc = 3\n$#=\n$c", "1 2|3|"),
        ("$=s.0=2 $=s.1=a $=s.2=b $; $<$s $@for x $$ $x", "a|b|"),
    ]);
}

#[test]
fn tables() {
    let show = "$| $@forWith $$ $name/$size";
    let cases = [
        ("$@![\n $** files\n name   size\n a         1\n$'b c'  2000\n\n        3 $** no name\n$]", "a/1|b c/2000|/3|"),
        ("$=n=7 $; $@!/t/\nname     size\n/bin/$n  $-{$n*2}\n $=n=8\n[$n]     x$*(c$*)y\n/t/", "/bin/7/14|[8]/xy|"),
        ("$@![\n\tname\tsize\n\ta\t1\n        b       2\n]", "a/1|b/2|"),
        ("$@![name size\n    a    1 $]", "a/1|"),
    ];
    writes(&cases.map(|(table, expected)| (format!("{table} {show}"), expected)));
    writes(&[("$=t=<![\na\n1\n] $=t=<<![\na\n2\n] $$ ${t.0} ${t.2.a}", "2 2|"), ("$=o=![\na\n3\n] $$ ${o.a}", "3|")]);
}

#[test]
fn files_and_the_standard_input() {
    let script = "$=name=out\n$;\n$>sub/$name.txt $@for x $$ <$x>\n$;\n$<./sub/out.txt $<in.txt $>>in.txt\n$;\n\
                  $<in.txt $@for x $$- length($x) $>in.txt\n$;\n$@<sub/out.txt\n$$ $-<in.txt";
    let project = Project::new(&[("a.wsh", script), ("in.txt", "é\r\nlast"), ("sub/out.txt", "old")]);
    assert_eq!(run(&project, &["eval", "a.wsh"], "one\n\n").ok(), "<one>\n<>\n1 9 2 1 4\n");
    assert_eq!(project.read("sub/out.txt"), "<one>\n<>\n");
    assert_eq!(project.read("in.txt"), "1\n9\n2\n1\n4\n");

    project.write("a.wsh", format!("$<{}", project.path("sub/out.txt").display()));
    assert_eq!(run(&project, &["eval", "a.wsh"], "").ok(), "<one>\n<>\n");
}

#[test]
fn a_pipe_that_fails_leaves_its_output_file_alone() {
    let project = Project::new(&[("a.wsh", "$>kept.txt $$ new\nsay 1 / 0"), ("kept.txt", "old")]);
    run(&project, &["eval", "a.wsh"], "").says(1, &["division by zero"]);
    assert_eq!(project.read("kept.txt"), "old");
}

/// With quadratic work anywhere, a run of this size would pass the limit on steps.
#[test]
fn long_loops_and_large_files_take_linear_work() {
    let script = "$>n.txt $@do i=1 to 20000 $$ $i\n$; $=all=<[$]\n$; sum = 0\n\
                  $<n.txt $@for n $@:{n=$n} $| $@forWith e $@[ sum = sum + $n; t.$n = 1 $=all=<<.{$e} $]\n$; say sum ${all.0}";
    let project = Project::new(&[("a.wsh", script)]);
    assert_eq!(run(&project, &["eval", "a.wsh", "--max-steps", "50000000"], "").ok(), "200010000 20000\n");
}

#[test]
fn run_time_errors_have_their_places() {
    fails(
        "eval",
        &[
            ("$$ a\n$$ b $nobody", "2:6", "the variable nobody is not defined"),
            ("$=x=a\n$@{nop} y = 1; say $x + y", "2:16", "'a' is not a number"),
            ("$@-[\n1\n  1 / 0\n$]", "3:1", "division by zero"),
            ("say 1 left('a', -1)", "1:7", "argument 2 of LEFT must be a whole number of at least 0, not '-1'"),
            ("say left('a')", "1:5", "argument 2 of LEFT is missing"),
            ("do while 2; end", "1:10", "a logical value must be 0 or 1"),
            ("select; when 0 then nop; end", "1:1", "no WHEN"),
            ("nop\n  leave", "2:3", "LEAVE is in no such loop"),
            ("exit 3", "1:1", "exits with 3"),
            ("$$ $-@{exit}", "1:4", "EXIT cannot"),
            ("nop $<absent.txt", "1:7", "cannot read absent.txt"),
            ("$$ a $>no/folder.txt", "1:6", "cannot write no/folder.txt"),
            ("$=s=a $@with s $$ b", "1:7", "the string 'a' has no attributes"),
            ("$=s=a $=s.b=c", "1:7", "cannot have the attribute b"),
            ("$=o=:{a=1} $$ $o", "1:12", "an object with attributes is no string"),
            ("$=o=:{a=1} $; $<$o", "1:17", "an object with attributes is no file"),
            ("$@nothing()", "1:1", "nothing is not defined"),
            ("$<#[\nnop\nsay $x\n$]\n$@compile@", "5:1", "line 2 of the text that is compiled here"),
            ("$<#{$]} $@compile=", "1:9", "syntax error"),
        ],
    );
    assert_eq!(act("eval", "$$ written\n$$ $nobody\n$$ not written").out, "written\n");
}

#[test]
fn rexx_that_is_not_supported_is_named() {
    let cases = [
        ("nop; interpret 'say 1'", "1:6", "the Rexx instruction INTERPRET is not supported"),
        ("call work 1,\n 2", "1:1", "instruction CALL"),
        ("numeric fuzz 1", "1:1", "instruction NUMERIC FUZZ"),
        ("parse source s", "1:1", "instruction PARSE SOURCE"),
        ("say date('s')", "1:5", "the Rexx function DATE is not supported"),
        ("work: nop", "1:1", "label work"),
        ("'ls -l'", "1:1", "commands to the system"),
        ("$=x=1\n$x = 2", "2:1", "$= assigns"),
    ];
    fails("eval", &cases);
    act("check", "if 0 then signal away").says(0, &["warning: the Rexx instruction SIGNAL", "a.wsh:1:11"]);
    writes(&[("if 0 then signal away", ""), ("call = 1; to = 2; say call to", "1 2|")]);
}

#[test]
fn check_reports_what_the_grammar_cannot() {
    fails(
        "check",
        &[
            ("$@/one/\n$/two/", "2:1", "the block /one/ of line 1 ends with the label /two/"),
            ("$=o=:/one/\n/two/", "2:1", "ends with the label /two/"),
            ("$$#/one/ a $/two/", "1:13", "ends with the label /two/"),
            ("$$/one/a$/two/", "1:10", "ends with the label /two/"),
            ("$@![\na    b\n  1  2\n]", "3:3", "under no header"),
            ("$@![\na b\n1234\n]", "3:1", "under more than one header"),
            ("$@![\nname\n1 2\n]", "3:3", "under a header that has one already"),
            ("$@![\na a\n]", "2:3", "the header a twice"),
            ("$=o=![\na\n1\n2\n]", "4:1", "a second element"),
            ("$>a $>>b", "1:5", "only one output"),
            ("say 1 $|$| say 2", "1:9", "stage of the pipe is empty"),
            ("$=[ a $]", "1:1", "needs a name"),
            ("$@proc $$ a", "1:1", "needs a name"),
            ("$@with $$ a", "1:1", "needs the name of an object"),
            ("$=x=.=[ a $]", "1:5", "does not apply to a sequence"),
            ("$$ $x\nsay 1 + * $y", "2:9", "syntax error in Rexx"),
            ("do 3\n  say 1", "2:8", "syntax error in Rexx"),
            ("$$- 1, 2", "1:3", "without commas"),
            ("do i = 1 to 2; end j", "1:1", "END J"),
            ("do i = 1 to 2 to 3; end", "1:14", "only once"),
            ("say 'g'x", "1:5", "digit of another base"),
        ],
    );
    assert_eq!(act("check", "$@ct $$ not run\n$$ $undefined").ok(), "");
    let output = act("eval", "$$ not run\n$@/a/ $/b/ $@/c/ $/d/");
    assert_eq!(output.says(1, &["/b/", "/d/"]).out, "");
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
        "$#=", "$#a#@", ":a;",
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
        (0..1000).for_each(|index| project.write(&format!("texts/{index}.wsh"), text(&mut random, 2)));
        let messages = run(&project, &["check", "texts"], "").err;
        let summary = run(&project, &["reprint", "--diff", "texts"], "").err;
        let refused: u32 = summary.split_whitespace().nth_back(1).unwrap().parse().unwrap();
        assert!(refused < 750, "seed {seed}: {refused} texts are no Wsh");
        let is_wrong = |message: &&str| message.contains("ambiguous") || message.contains("equation");
        assert_eq!(messages.split("\n\n").find(is_wrong), None, "seed {seed}");
    }
}

#[test]
fn the_scripts_in_specs_give_their_expected_output() {
    for (name, input) in [("report", None), ("pages", None), ("requests", Some("requests.log"))] {
        let read = |file: &str| std::fs::read_to_string(repository(&format!("specs/wsh/{file}"))).unwrap();
        let script = repository(&format!("specs/wsh/{name}.wsh"));
        let (project, input) = (Project::new(&[]), input.map_or(String::new(), read));
        assert_eq!(run(&project, &["check", &script], "").ok(), "");
        assert_eq!(run(&project, &["eval", &script], &input).ok(), read(&format!("{name}.out")), "{name}");
    }
}

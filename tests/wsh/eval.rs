//! What kinds, operators, statements and pipes do.

use super::{fails, run, writes};
use crate::project::{Project, repository};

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
        ("$$ $.!=[$]", "there is none"),
        ("$$ $.@?$none", "null cannot be run"),
        ("$$ $-<.{$one}", "one is a file"),
        ("$$ $-<.{$r}", "one is a run"),
        ("$$ $-<.{$.<$s}", "one is the file text"),
        ("$$ $.!$two", "there are 2"),
        ("$$ $.?$r", "there are 2"),
    ];
    fails("eval", &failures.map(|(script, words)| (format!("{values}{script}"), "3:4", words)));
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
        ("say 1; exit $| $@for x $$ <$x> $; say 2", "<1>|"),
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
        ("$=o=:[\n =/a/\n1\n2\n$/a/\n :/in/ b=3 $/in/\n] $$ ${o.a.2} ${o.in.b} ${?a}", "2 3 0|"),
        ("$=o=:{a=1} $=name=o $@with $name $$ $a", "1|"),
        ("$=s=?[$] $=s=<<{a} $=s.2=b $=s.0=2 $$ $s", "a b|"),
        ("$@do i=1 to 3 $@:[ n=$i $@{if i = 2 then iterate} $] $| $@forWith $$ $n", "1|3|"),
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
        ("$@![ $** nothing\n$] $@![\nname $*(c$*) size $** d\na            1\n]", "a/1|"),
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

/// With quadratic work anywhere, a run of this size would pass the limit on steps.
#[test]
fn long_loops_and_large_files_take_linear_work() {
    let script = "$>n.txt $@do i=1 to 20000 $$ $i\n$; $=all=<[$]\n$; sum = 0\n\
                  $<n.txt $@for n $@:{n=$n} $| $@forWith e $@[ sum = sum + $n; t.$n = 1 $=all=<<.{$e} $]\n\
                  $; say sum ${all.0}";
    let project = Project::new(&[("a.wsh", script)]);
    assert_eq!(run(&project, &["eval", "a.wsh", "--max-steps", "50000000"], "").ok(), "200010000 20000\n");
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

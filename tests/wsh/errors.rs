//! What `check` finds in a script, and how `eval` fails.

use super::{act, fails, run, writes};
use crate::project::Project;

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
            ("$=f=a.txt\n$>$f", "2:3", "f is not defined: a redirection comes first in its pipe"),
            ("$$ a $>no/folder.txt", "1:6", "cannot write no/folder.txt"),
            ("$=s=a $@with s $$ b", "1:7", "the string 'a' has no attributes"),
            ("$=s=a $=s.b=c", "1:7", "cannot have the attribute b"),
            ("$=o=:{a=1} $$ $o", "1:12", "an object with attributes is no string"),
            ("$=o=:{a=1} $; $<$o", "1:17", "an object with attributes is no file"),
            ("$=s.0=1 $; $<$s", "1:14", "the stem has no element 1"),
            ("$=n=?[$] $; $<$n", "1:15", "null is no file"),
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
            ("$=o=:a", "1:5", "the kind : needs a block"),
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
fn a_pipe_that_fails_leaves_its_output_file_alone() {
    let project = Project::new(&[("a.wsh", "$>kept.txt $$ new\nsay 1 / 0"), ("kept.txt", "old")]);
    run(&project, &["eval", "a.wsh"], "").says(1, &["division by zero"]);
    assert_eq!(project.read("kept.txt"), "old");
}

//! Limits, size and depth.

use std::io::Read;

use crate::project::{Output, Project, STEPS};

#[test]
fn each_limit_names_the_equation() {
    let project = Project::new(STEPS);
    let idle = |flag, value| project.run(&["reduce", "Rewrites", "-e", "do done", "--apply", "Idle", flag, value]);
    idle("--max-steps", "50000").says(3, &["50000 steps", "[idle]", "Rewrites.sdf:"]);
    idle("--timeout", "0.2").says(3, &["time limit of 0.2 s", "[idle]"]);
    let project = Project::module(
        "imports basic/Strings exports sorts L context-free syntax \"z\" -> L s(L) -> L pile(L) -> L swell(String) -> String
        variables \"L\" -> L \"S\" -> String\nequations [pile] pile(L) = pile(s(L)) [swell] swell(S) = swell(S || S)",
    );
    for (term, tag) in [("pile(z)", "[pile]"), ("swell(\"x\")", "[swell]"), ("pow(9, 4000000000)", "memory limit")] {
        project.run(&["reduce", "M", "-e", term, "--max-memory", "60M"]).says(3, &["memory limit of 60 MiB", tag]);
    }
}

#[test]
fn a_limit_also_points_at_the_program() {
    let pico = "begin declare n : natural;\nn := 1;\nwhile n do\n  n := n + 1\nod end";
    let project = Project::new(&[("loop.pico", pico)]);
    for engine in ["interpret", "native"] {
        let output = project.run(&["run", "eval", "loop.pico", "--max-steps", "100000", "--engine", engine]);
        output.says(3, &["this equation was running", "the work had reached this"]);
        assert!(["loop.pico:3:", "loop.pico:4:"].iter().any(|place| output.err.contains(place)), "{}", output.err);
    }
}

#[test]
fn the_limits_hold_the_parser() {
    let project =
        Project::module("exports sorts E context-free start-symbols E context-free syntax \"x\" -> E  E E -> E");
    project.write("input", "x ".repeat(5000));
    for command in ["parse", "reduce"] {
        let with = |flag, value| project.run(&[command, "M", "input", flag, value]);
        with("--max-memory", "20M").says(3, &["memory limit of 20 MiB was reached while parsing", "input:1:"]);
        with("--timeout", "0.2").says(3, &["time limit of 0.2 s"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_address_space_is_enough_for_a_small_run() {
    let project = Project::new(&[("a.pico", "begin declare x : natural; x := 1 + 2 end")]);
    for option in ["", "--max-memory 100G", "--engine native"] {
        let output = project.run_in_shell(&format!("ulimit -v 2000000; \"$0\" run eval a.pico {option}"));
        assert_eq!(output.ok(), "[<x,3>]\n", "{option}");
    }
}

#[test]
fn a_small_term_with_an_endless_text_ends_in_a_message() {
    let project = Project::module(
        "imports basic/Integers exports sorts T context-free syntax \"z\" -> T p(T, T) -> T t(Integer) -> T
        variables \"N\" -> Integer\nequations [z] t(0) = z [default-p] t(N) = p(t(N - 1), t(N - 1))",
    );
    project.run(&["reduce", "M", "-e", "t(200)", "--max-memory", "20M"]).says(3, &["memory limit"]);
}

#[test]
fn a_pico_loop_of_ten_million_rounds_needs_little_memory() {
    let program =
        "begin declare n : natural, sum : natural; n := 10000000; while n do sum := sum + n; n := n - 1 od end";
    let output = Project::new(&[("loop.pico", program)]).run(&["run", "eval", "loop.pico", "--max-memory", "24M"]);
    assert_eq!(output.ok(), "[<n,0>, <sum,50000005000000>]\n");
}

#[test]
fn deep_nesting_and_long_lists_go_through_every_format() {
    const SIZE: usize = 100_000;
    let project = Project::new(STEPS);
    let deep = format!("do show {}old{} done", "(1-".repeat(SIZE), ")".repeat(SIZE));
    for text in [deep, format!("do {}show old done", "wait;".repeat(SIZE))] {
        project.write("input", &text);
        assert_eq!(
            project.run(&["reduce", "Rewrites", "input", "--apply", "Retitle"]).ok(),
            text.replace("old", "new")
        );
        for format in ["tree", "json", "ast", "asfix", "dot", "svg"] {
            let length =
                project.run(&["reduce", "Rewrites", "input", "--apply", "Retitle", "--format", format]).ok().len();
            assert!((SIZE..2500 * SIZE).contains(&length), "{format}: {length}");
        }
    }
}

#[test]
fn a_file_that_is_too_large_is_refused_unread() {
    let project = Project::new(STEPS);
    std::fs::File::create(project.path("huge")).unwrap().set_len(1 << 32).unwrap();
    project.run(&["parse", "Steps", "huge"]).says(3, &["larger than the limit of 256 MiB"]);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let project = Project::new(STEPS);
    project.write("input", format!("do {}wait done", "wait;".repeat(100_000)));
    let mut child = project.command(&["parse", "Steps", "input"]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    assert_eq!(Output::from(child.wait_with_output().unwrap()).ok(), "");
}

#[test]
#[cfg(unix)]
fn an_interrupt_ends_the_program_quietly() {
    let project = Project::new(STEPS);
    let child = project
        .command(&["reduce", "Rewrites", "-e", "do done", "--apply", "Idle", "--timeout", "60"])
        .spawn()
        .unwrap();
    // The cache is written after the handler is set.
    while !project.path(".cache").exists() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    assert!(
        std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let output = Output::from(child.wait_with_output().unwrap());
    assert_eq!((output.status, output.err.as_str()), (Some(130), ""));
}

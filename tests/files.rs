//! Files as people save them.

use crate::project::{Output, Project, STEPS, repository};

type Saving = fn(&str) -> Vec<u8>;

const SAVINGS: [(&str, Saving); 9] = [
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("UTF-16LE", |text| {
        format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
    }),
    ("UTF-16BE", |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ("UTF-16 without a mark", |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ("Latin-1", |text| text.chars().map(|c| u8::try_from(c).unwrap()).collect()),
    ("no final newline", |text| text.trim_end().into()),
    ("tabs", |text| text.replace("  ", "\t").into()),
    ("as it is", |text| text.into()),
];

#[test]
fn pico_programs_and_modules_give_the_result_of_the_clean_file() {
    let program = "begin declare s : string;\n  s := \"é\" || \"ß\"\nend\n";
    for (name, save) in SAVINGS {
        let project = Project::new(&[]);
        for folder in ["syntax", "run"] {
            for entry in std::fs::read_dir(repository(&format!("library/languages/pico/{folder}"))).unwrap().flatten() {
                let text = std::fs::read_to_string(entry.path()).unwrap() + "%% señal\n";
                project
                    .write(&format!("my modules/languages/pico/{folder}/{}", entry.file_name().display()), save(&text));
            }
        }
        project.write("my programs/a b.pico", save(program));
        let output = project.run(&["run", "-I", "my modules", "eval", "my programs/a b.pico"]);
        output.ok();
        let expected = if name == "no final newline" {
            b"[<s,\"\xc3\xa9\xc3\x9f\">]\n".to_vec()
        } else {
            save("[<s,\"éß\">]\n")
        };
        assert_eq!(output.bytes, expected, "{name}");
    }
}

#[test]
fn a_rewritten_file_goes_back_as_it_came() {
    let project = Project::new(STEPS);
    for (name, save) in SAVINGS {
        project.write("p.steps", save("do -- ¿é?\n  show old\ndone\n"));
        project.run(&["run", "retitle", "p.steps", "--in-place"]).says(0, &["1 changed"]);
        assert_eq!(std::fs::read(project.path("p.steps")).unwrap(), save("do -- ¿é?\n  show new\ndone\n"), "{name}");
    }
}

#[test_with::executable(patch, git)]
#[test]
fn a_diff_applies_to_every_saving() {
    let project = Project::new(STEPS);
    let lone_returns: Saving = |text| text.replace('\n', "\r").into();
    let ebcdic: Saving = |text| "ebcdic".parse::<meta_env::Encoding>().unwrap().encode(text.to_owned()).unwrap();
    for (name, save) in SAVINGS.into_iter().chain([("CR", lone_returns), ("EBCDIC", ebcdic)]) {
        let text = "do (* é *) show old;\n  wait;\n  show old\ndone\n";
        let encoding: &[&str] = if name == "EBCDIC" { &["--encoding", "ebcdic"] } else { &[] };
        let tools = [("patch", &["-p0", "-i", "change"][..]), ("git", &["apply", "-p0", "change"])];
        for (tool, arguments) in tools {
            project.write("my code/a b.steps", save(text));
            let diff = project.run(&[&["run", "retitle", "./my code", "--diff"], encoding].concat());
            project.write("change", &diff.says(0, &[]).bytes);
            Output::from(project.other_command(tool, arguments).output().unwrap()).says(0, &[]);
            let patched = std::fs::read(project.path("my code/a b.steps")).unwrap();
            assert_eq!(patched, save(&text.replace("old", "new")), "{name}, {tool}");
        }
    }
}

#[test_with::executable(uconv)]
#[test]
fn the_ebcdic_pages_agree_with_icu() {
    let project = Project::new(&[]);
    // The two bytes that may end a line are left out, since a file decides which of them does.
    let bytes: Vec<u8> = (0..=u8::MAX).filter(|byte| ![0x15, 0x25].contains(byte)).collect();
    project.write("bytes", &bytes);
    for page in [37, 273, 277, 278, 280, 284, 285, 297, 500, 871, 1047, 1140, 1141, 1148] {
        let arguments = ["-f", &format!("ibm-{page}"), "-t", "utf-8", "bytes"];
        let expected = Output::from(project.other_command("uconv", &arguments).output().unwrap());
        let source =
            meta_env::Source::decode("", bytes.clone(), Some(format!("cp{page:03}").parse().unwrap())).unwrap();
        assert_eq!(source.text(), expected.ok(), "cp{page}");
    }
}

#[test]
fn a_programs_output_has_no_byte_order_mark() {
    let project = Project::new(&[("a.wsl", "\u{feff}PRINT(\"é\"); PRINT(2)")]);
    assert_eq!(project.run(&["run", "eval", "a.wsl"]).ok(), "é\n2\n");
}

#[test]
fn other_code_pages_are_named() {
    let project = Project::new(STEPS);
    let ebcdic = |name: &[u8]| [b"\x84\x96\x15\xa2\x88\x96\xa6\x40", name, b"\x15\x84\x96\x95\x85\x15"].concat();
    project.write("host.steps", ebcdic(b"\x96\x93\x84"));
    assert_eq!(project.run(&["run", "retitle", "host.steps", "--encoding", "ebcdic"]).bytes, ebcdic(b"\x95\x85\xa6"));
    project.write("euro.steps", b"do (* \x80 *) show old done");
    assert_eq!(
        project.run(&["run", "retitle", "euro.steps", "--encoding", "windows-1252"]).bytes,
        b"do (* \x80 *) show new done"
    );
    project
        .run(&["run", "retitle", "euro.steps", "--encoding", "utf-8"])
        .says(1, &["not valid UTF-8", "euro.steps:1:7"]);
    project.run(&["run", "retitle", "euro.steps", "--encoding", "ebcdik"]).says(2, &["did you mean ebcdic?"]);
}

#[test]
fn a_character_that_the_encoding_lacks_is_refused() {
    let project = Project::module("exports sorts A context-free syntax \"é\" -> A \"€\" -> A\nequations [euro] é = €");
    project.write("input", b"\xe9");
    project.run(&["reduce", "M", "input"]).says(1, &["'€'", "Latin-1 cannot store"]);
}

#[test]
fn modules_are_found_from_the_nearest_project_file() {
    let project = Project::new(&[
        ("meta-env.toml", "include = [\"shared\"]"),
        ("shared/A.sdf", "module A exports sorts A context-free syntax \"a\" -> A"),
        ("deep/down/input", "a"),
    ]);
    let output = project
        .command(&["parse", "A", "input", "--format", "text"])
        .current_dir(project.path("deep/down"))
        .output()
        .unwrap();
    assert_eq!(output.stdout, b"a");
    project.write("meta-env.toml", "includes = 3");
    project.run(&["check", "A"]).says(1, &["meta-env.toml:1:1", "includes"]);
}

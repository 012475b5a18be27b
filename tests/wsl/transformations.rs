//! WSL's transformations: that they keep the meaning of programs, and the actions that run them.

use std::collections::{BTreeMap, BTreeSet};

use super::programs::{FORMS, SETUP, VARIABLES, generate, generate_hazardous, hazardous_forms};
use crate::project::{Project, repository};

/// An action that prints a program, and what `restructure` makes of it, and each transformation at each position.
const VARIANTS: &str = r#"module Variants
imports languages/wsl/syntax/Wsl utilities/Ports
exports
  context-free syntax
    variants(Program, StrCon) -> Sent
hiddens
  imports languages/wsl/analysis/Walk languages/wsl/format/Print languages/wsl/transform/Catalogue
    languages/wsl/transform/Metavariables languages/wsl/transform/Selection languages/wsl/restructure/Restructure
  context-free syntax
    wanted(List[[Transformation]], String) -> List[[Transformation]]
    from(Step, List[[Transformation]]) -> Sent
    each(List[[Transformation]], Cursor) -> Sent
    try(Verdict, Transformation, Cursor) -> Sent
    heading(Transformation, Cursor) -> Sent
    show(Item) -> Sent
    restructured(StrCon, StrCon) -> Sent
  variables
    "StrCon"[0-9]* -> StrCon
    "Wanted" -> List[[Transformation]]
    "Trans*" -> {Transformation ","}*
equations
[variants] show(statements(Body)) == done, <StrCon1, StrCon2> := restructure(Body), restructured(StrCon1, StrCon2) == done
  ===> variants(Body, StrCon) = from(at(start(statements(Body))), wanted(catalogue, StrCon))
[no-system] restructured(StrCon, StrCon) = done
[default-a-system] StrCon := "\n###restructure \n" || StrCon2 ===> restructured(StrCon1, StrCon2) = write-text(standard-output, StrCon)
[none-wanted] wanted([], Str) = []
[wanted] index-of(Str, transformation-name(Trans), 0) >= 0 == true
  ===> wanted([Trans, Trans*], Str) = cons(Trans, wanted([Trans*], Str))
[default-unwanted] wanted([Trans, Trans*], Str) = wanted([Trans*], Str)
[finished] from(finished(Cursor), Wanted) = done
[here] each(Wanted, Cursor) == done ===> from(at(Cursor), Wanted) = from(next(Cursor, 0), Wanted)
[all-tried] each([], Cursor) = done
[one-more] try(may-apply(Trans, Cursor), Trans, Cursor) == done ===> each([Trans, Trans*], Cursor) = each([Trans*], Cursor)
[refused] try(refuse(StrCon), Trans, Cursor) = done
[passed] heading(Trans, Cursor) == done ===> try(pass, Trans, Cursor) = show(whole(result-at(Trans, Cursor, "")))
[default-no-verdict] heading(Trans, Cursor) == done ===> try(Verdict, Trans, Cursor) = show(no-item)
[heading] StrCon := "\n###" || transformation-name(Trans) || " " || position-text(Cursor) || "\n"
  ===> heading(Trans, Cursor) = write-text(standard-output, StrCon)
[program] StrCon := printed(statements(Body), 110) ===> show(statements(Body)) = write-text(standard-output, StrCon)
[default-stuck] show(Item) = write-text(standard-output, "ERROR(\"a function had no equation for this case\")")
"#;

const LANGUAGE: &str = r#"name = "trial"
extensions = ["trial"]
syntax = { module = "languages/wsl/syntax/Wsl", sort = "Program" }
actions.variants = { module = "Variants", function = "variants", result = "output", parameters = [{ name = "only" }] }
"#;

struct Variant<'a> {
    name: &'a str,
    position: &'a str,
    old: &'a str,
    new: &'a str,
}

/// The output of `run` on a folder, by the names of the files.
pub fn by_file(output: &str) -> BTreeMap<&str, &str> {
    output
        .split("==> ")
        .filter_map(|part| part.split_once(" <==\n"))
        .map(|(file, text)| (file, text.trim_end()))
        .collect()
}

fn variants(listing: &str) -> Vec<Variant<'_>> {
    let mut variants = Vec::new();
    for program in by_file(listing).into_values() {
        let mut entries = program.split("\n###");
        let old = entries.next().unwrap();
        for entry in entries {
            let (heading, new) = entry.split_once('\n').unwrap_or((entry, ""));
            let (name, position) = heading.split_once(' ').unwrap();
            variants.push(Variant { name, position, old, new });
        }
    }
    variants
}

/// What each program prints for several inputs, with its final variables. The last line of one that ends is `end`.
fn behaviours<'a>(project: &Project, programs: BTreeSet<&'a str>) -> BTreeMap<&'a str, String> {
    for (number, program) in programs.iter().enumerate() {
        let rounds = format!("FOR input IN <0, 5, 7, 10, 14> DO {SETUP};\n{program};\nPRINT({VARIABLES}) OD");
        project.write(&format!("runs/{number}.wsl"), rounds + "; PRINT(\"end\")");
    }
    let output = project.run(&["run", "eval", "runs", "--max-steps", "2000000"]).out;
    let runs = by_file(&output);
    let printed =
        |number: usize| runs.get(format!("runs/{number}.wsl").as_str()).copied().unwrap_or_default().to_owned();
    programs.into_iter().enumerate().map(|(number, program)| (program, printed(number))).collect()
}

/// Applies every transformation at every position of the generated programs, and checks that each result prints what
/// its program does. It gives the transformations that changed nothing anywhere.
///
/// `SEEDS=500` tries more programs, `FIRST=500` starts at that seed, and `ONLY=Absorb` tries only the transformations
/// with that in their names.
fn check_meaning(generate: fn(u64) -> String, seeds: u64) -> Vec<String> {
    let project = Project::new(&[("Variants.sdf", VARIANTS), ("language.toml", LANGUAGE)]);
    let setting = |name, default| std::env::var(name).map_or(default, |number| number.parse().unwrap());
    let (first, seeds) = (setting("FIRST", 0), setting("SEEDS", seeds));
    for seed in first..first + seeds {
        project.write(&format!("programs/{seed}.trial"), generate(seed));
    }
    let only = std::env::var("ONLY").unwrap_or_default();
    let listing =
        project.run(&["run", "variants", "programs", "-a", &format!("only={only}"), "--max-steps", "500000000"]);
    let mut variants = variants(&listing.out);
    let applications = variants.len();
    variants.retain(|variant| variant.new != variant.old);
    let behaviour = behaviours(&project, variants.iter().flat_map(|variant| [variant.old, variant.new]).collect());

    let mut faults = BTreeMap::<_, Vec<_>>::new();
    for variant in &variants {
        if behaviour[variant.new] != behaviour[variant.old] {
            faults.entry(variant.name).or_default().push(variant);
        }
    }
    for (name, cases) in &faults {
        let Variant { position, old, new, .. } = cases.iter().min_by_key(|variant| variant.old.len()).unwrap();
        let how = if behaviour[new].ends_with("end") { "prints something else" } else { "fails or does not end" };
        println!(
            "== {name} has {} faults. At posn={position}\n{old}\n-- becomes this, which {how}\n{new}",
            cases.len()
        );
    }
    let fired: BTreeSet<_> = variants.iter().map(|variant| variant.name).collect();
    println!("{seeds} programs, {applications} applications, {} changes, by {} names", variants.len(), fired.len());
    let failing = variants.iter().map(|variant| variant.old).find(|old| !behaviour[old].ends_with("end"));
    listing.says(0, &[]);
    assert_eq!(failing, None, "a generated program fails");
    assert!(faults.is_empty(), "faulty: {:?}", faults.keys());
    assert!(!variants.is_empty(), "no transformation changed a program");
    catalogue(&project).into_keys().filter(|name| name.contains(&only) && !fired.contains(&**name)).collect()
}

#[test]
fn every_transformation_fires_and_keeps_the_meaning() {
    let idle = check_meaning(generate, FORMS);
    assert!(idle.is_empty(), "never fired: {idle:?}");
}

#[test]
fn every_transformation_respects_strings_sharing_effects_and_patterns() {
    check_meaning(generate_hazardous, hazardous_forms());
}

/// The help of each transformation, by its name.
fn catalogue(project: &Project) -> BTreeMap<String, String> {
    project.write("any.wsl", "SKIP");
    let listing = project.run(&["run", "transformations", "any.wsl", "-a", "all=true"]);
    listing
        .ok()
        .lines()
        .map(|line| line.split_once(": ").unwrap())
        .map(|(name, help)| (name.into(), help.into()))
        .collect()
}

const PAGE: &str = "docs/wsl-transformations.md";

/// `UPDATE=1` writes the table anew.
#[test]
fn the_table_is_up_to_date() {
    let catalogue = catalogue(&Project::new(&[]));
    assert_eq!(catalogue.len(), 81);
    assert!(catalogue.values().all(|help| help.ends_with('.')), "{catalogue:?}");
    let page = std::fs::read_to_string(repository(PAGE)).unwrap();
    let head = "| Name | What it does |\n|---|---|\n";
    let rows: String = catalogue.iter().map(|(name, help)| format!("| `{name}` | {help} |\n")).collect();
    let expected = format!("{}{head}{rows}", page.split_once(head).unwrap().0);
    if std::env::var("UPDATE").is_ok() {
        std::fs::write(repository(PAGE), expected).unwrap();
    } else {
        assert!(page == expected, "{PAGE} is out of date: run this test with UPDATE=1");
    }
}

#[test]
fn the_example_of_an_added_transformation_works() {
    let page = std::fs::read_to_string(repository(PAGE)).unwrap();
    let example = page.split_once("```sdf\n").unwrap().1.split_once("```").unwrap().0;
    let project = Project::new(&[("Doubling.sdf", example), ("p.wsl", "a  :=  2 * b\n")]);
    let run = |action: &[&str]| project.run(&[action, &["p.wsl", "--with", "Doubling", "-a", "type=Times"]].concat());
    assert!(run(&["run", "transformations"]).ok().contains("Double_To_Sum: Writes twice a variable as a sum.\n"));
    assert_eq!(run(&["run", "transform", "-a", "name=Double_To_Sum"]).ok(), "a  :=  b + b\n");
    project.run(&["test", "Doubling"]).says(0, &[]);
}

#[test]
fn items_are_selected_and_mistakes_are_explained() {
    let program = "a   := 1;\nDO IF a = 1\n     THEN SKIP; b   := a + 2 FI;\n   EXIT(1)\nOD\n";
    let project = Project::new(&[("p.wsl", program)]);
    let run = |action: &str, arguments: &str| {
        let options = arguments.split(';').flat_map(|argument| ["-a", argument]);
        project.run(&["run", action, "p.wsl"].into_iter().chain(options).collect::<Vec<_>>())
    };
    for selection in ["posn=2,1,1,1,2,1", "type=skip", "posn=2;type=T_Skip", "line=3", "line=3;column=13"] {
        let new = run("transform", &format!("name=delete item;{selection}"));
        assert_eq!(new.ok(), program.replace("SKIP; ", ""), "{selection}");
    }
    for (selection, place, item) in [
        ("line=2", "p.wsl:2:1", "T_Floop, at posn=2"),
        ("line=2;column=4", "p.wsl:2:", "T_Cond, at posn=2,1,1"),
        ("line=3;column=26", "p.wsl:3:24", "T_Plus"),
        ("line=3;column=26;type=Statement", "p.wsl:3:17", "T_Assignment"),
    ] {
        let refusal = run("transform", &format!("name=Use_Assertion;{selection}"));
        refusal.says(1, &["Use_Assertion does not apply here: the item is no assertion", place, item]);
    }
    let offered = run("transformations", "line=3");
    assert!(offered.ok().contains("Delete_Item: ") && !offered.ok().contains("Use_Assertion"));

    run("transform", "name=Assertion_Use").says(1, &["no transformation `Assertion_Use`", "Use_Assertion"]);
    run("transform", "name=Delete_Item;posn=2,7").says(1, &["Delete_Item", "no item at this position", "p.wsl:2:1"]);
    run("transformations", "posn=3").says(1, &["no item at this position"]);
    run("transform", "name=Delete_Item;type=Sky").says(1, &["`Sky` is no type"]);
    run("transform", "name=Delete_Item;type=A_S").says(1, &["there is no T_A_S"]);
    run("transform", "name=Delete_Item;line=9").says(1, &["no statement at this place on line 9"]);
    run("transform", "name=Delete_Item;posn=1;line=1").says(1, &["either with `posn`, or with `line`"]);
}

#[test]
fn a_faulty_transformation_changes_no_file() {
    let module = "module Faulty imports languages/wsl/transform/Catalogue languages/wsl/transform/Metavariables
        equations
        [added] added-transformations = [Misfit, Silent]
        [applies] applies(Misfit, Cursor) = pass
        [apply] apply(Misfit, Cursor, Data) = paste(Cursor, expression(1))";
    let project = Project::new(&[("Faulty.sdf", module), ("p.wsl", "SKIP")]);
    for (name, message) in [("name=Misfit", "is no WSL program"), ("name=Silent", "has no equation for this item")] {
        let arguments = ["run", "transform", "p.wsl", "--in-place", "--with", "Faulty", "-a", name, "-a", "posn=1"];
        project.run(&arguments).says(1, &[message, "p.wsl:1:1"]);
    }
    assert_eq!(project.read("p.wsl"), "SKIP");
}

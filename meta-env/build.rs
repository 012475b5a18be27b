fn main() {
    // `include_dir!` does not tell Cargo about files that are added.
    for folder in ["template", "web/dist"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}

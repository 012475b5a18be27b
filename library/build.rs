fn main() {
    // `include_dir!` does not tell Cargo about files that are added.
    for folder in ["basic", "containers", "languages", "utilities"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}

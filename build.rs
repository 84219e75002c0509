//! The scripts in these folders are built into the binary, so a new one must cause a rebuild.

fn main() {
    println!("cargo::rerun-if-changed=prelude");
    println!("cargo::rerun-if-changed=examples");
}

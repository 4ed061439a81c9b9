//! Cargo cannot see that these folders are compiled into the binary.

fn main() {
    println!("cargo::rerun-if-changed=agents");
    println!("cargo::rerun-if-changed=config");
}

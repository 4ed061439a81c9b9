use std::env::var;

fn main() {
    if var("CARGO_CFG_UNIX").is_err() {
        println!(
            "cargo::error=gangline runs on Linux and macOS. On Windows, build and run it inside \
             WSL 2, which `wsl --install` sets up."
        );
        return;
    }

    // Cargo cannot see that these folders are compiled into the binary.
    println!("cargo::rerun-if-changed=agents");
    println!("cargo::rerun-if-changed=config");

    // An unoptimised binary takes longer to relocate than to run a short command, and the tests
    // start it thousands of times.
    let is = |name: &str, value: &str| var(name).is_ok_and(|found| found == value);
    if is("PROFILE", "debug") && is("CARGO_CFG_TARGET_ENV", "gnu") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}

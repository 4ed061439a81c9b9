fn main() -> std::process::ExitCode {
    gangline::main()
}

fn main() -> std::process::ExitCode {
    psi_repl::main()
}

fn main() -> std::io::Result<std::process::ExitCode> {
    typeloom::cli::main()
}

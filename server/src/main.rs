use std::process::ExitCode;

#[tokio::main]
async fn main() -> ExitCode {
    typeloom::cli::run().await
}

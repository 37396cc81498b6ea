use std::process::ExitCode;

/// Twice the usual: SQLite plans short statements on these threads, at times below several nested scripts.
const STACK: usize = 4 << 20;

fn main() -> std::io::Result<ExitCode> {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().enable_all().thread_stack_size(STACK).build()?;
    Ok(runtime.block_on(typeloom::cli::run()))
}

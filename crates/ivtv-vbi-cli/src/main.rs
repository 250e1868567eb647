//! The `ivtv-vbi` command: arguments, files, progress and messages.

mod args;
mod batch;
mod commands;
mod extensions;
mod failure;
mod files;
mod hints;
mod messages;
mod progress;
mod quoting;
mod signals;
mod table;
mod values;

use std::process::ExitCode;

use clap::Parser;

use crate::args::Cli;
use crate::failure::Failure;
use crate::messages::Messages;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let messages = Messages::new(cli.quiet);
    match commands::run(cli.command, &messages) {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(failure) => {
            messages.failure(&failure);
            failure.exit_code()
        }
    }
}

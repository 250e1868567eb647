//! One module for each subcommand.

mod capture;
mod device;
mod embed;
mod extract;
mod info;
mod manual;
mod pages;
mod play;
mod probe;
mod remux;
mod rewrite;
mod sources;
mod verify;

use crate::args::Command;
use crate::failure::Outcome;
use crate::messages::Messages;

pub(crate) fn run(command: Command, messages: &Messages) -> Outcome {
    match command {
        Command::Info(args) => info::run(&args, messages),
        Command::Extract(args) => extract::run(&args, messages),
        Command::Remux(args) => remux::run(&args, messages),
        Command::Verify(args) => verify::run(&args, messages),
        Command::Embed(args) => embed::run(&args, messages),
        Command::Strip(args) => rewrite::strip(&args, messages),
        Command::Repair(args) => rewrite::repair(&args, messages),
        Command::Pages(args) => pages::run(&args, messages),
        Command::Probe(args) => probe::run(&args),
        Command::Capture(args) => capture::run(&args, messages),
        Command::Play(args) => play::run(&args, messages),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man_page(),
    }
}

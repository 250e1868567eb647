//! The manual page and shell completions, made from the definition of the command line.

use std::io;

use clap::CommandFactory;
use clap_mangen::Man;

use crate::args::Cli;
use crate::failure::{Failure, Outcome};
use crate::files::print;

pub(super) fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "ivtv-vbi", &mut script);
    print(script)
}

pub(super) fn man_page() -> Outcome {
    print(render().map_err(|error| Failure::about("the manual page", error))?)
}

/// One page, with a section for each subcommand.
fn render() -> io::Result<String> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let mut head = Vec::new();
    let top = Man::new(command.clone());
    top.render_title(&mut head)?;
    top.render_name_section(&mut head)?;
    top.render_synopsis_section(&mut head)?;
    top.render_options_section(&mut head)?;
    let mut page = String::from_utf8_lossy(&head).into_owned() + &examples(&command);

    for subcommand in command.get_subcommands() {
        let (man, mut body) = (Man::new(subcommand.clone()), Vec::new());
        man.render_synopsis_section(&mut body)?;
        man.render_description_section(&mut body)?;
        man.render_options_section(&mut body)?;
        page += &format!(".SH {}\n", subcommand.get_name().to_uppercase());
        page += &String::from_utf8_lossy(&body).replace("\n.SH ", "\n.SS ");
        page += &examples(subcommand);
    }
    Ok(page)
}

fn examples(command: &clap::Command) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default().replace('-', "\\-");
    text.split("\n\n")
        .map(|part| if part.contains('\n') { format!(".PP\n.nf\n{part}\n.fi\n") } else { format!(".PP\n{part}\n") })
        .collect()
}

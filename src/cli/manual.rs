//! The manual page: one page, with a section for each command.

use super::flags::Cli;
use clap::CommandFactory;
use clap_mangen::Man;

pub fn write(text: &mut Vec<u8>) -> std::io::Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    page.render_title(text)?;
    page.render_name_section(text)?;
    page.render_synopsis_section(text)?;
    text.extend(verbatim(".SH", &command).bytes());
    for subcommand in command.get_subcommands() {
        let (page, mut parts) = (Man::new(subcommand.clone()), Vec::new());
        page.render_synopsis_section(&mut parts)?;
        page.render_description_section(&mut parts)?;
        page.render_options_section(&mut parts)?;
        let (name, parts) =
            (subcommand.get_name().to_uppercase(), String::from_utf8_lossy(&parts).replace(".SH ", ".SS "));
        text.extend(format!(".SH \"ERCHECK {name}\"\n{parts}{}", verbatim(".SS", subcommand)).bytes());
    }
    Ok(())
}

/// What follows a command's `--help`, under its own first line as a heading.
fn verbatim(heading: &str, command: &clap::Command) -> String {
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let (title, lines) = help.split_once(":\n").unwrap_or_default();
    let lines = lines.replace('-', "\\-").replace('\'', "\\(aq").replace('^', "\\(ha");
    format!("{heading} \"{}\"\n.nf\n{lines}\n.fi\n", title.to_uppercase())
}

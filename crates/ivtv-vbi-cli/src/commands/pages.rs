//! `pages`.

use std::io::Write;
use std::path::Path;

use anstream::ColorChoice;
use ivtv_vbi_formats::{Error, Format, Options, pages};
use ivtv_vbi_services::teletext::Page;

use crate::args::PagesArgs;
use crate::extensions;
use crate::failure::{Failure, Outcome};
use crate::files::{Guard, InputFile, OutputFile, Speed, print};
use crate::messages::{Messages, check_strict, count};

pub(super) fn run(args: &PagesArgs, messages: &Messages) -> Outcome {
    let mut guard = Guard::new(args.force);
    let mut input = guard.open(&args.input, Speed::AllCores, messages)?;
    match &args.output {
        Some(path) => guard.trace_pipe(&mut input, path),
        None => guard.allow_stream(Path::new("-"))?,
    }
    let output = args.output.as_ref().map(|path| OutputFile::create(path, &guard)).transpose()?;
    let (name, pages, options) = read(args, input, &guard, messages)?;
    if let Some(folder) = &args.out_dir {
        write_each(&pages, &options, folder, &guard, messages)?;
        messages.summary(format_args!(
            "{name} -> {}: {}",
            folder.display(),
            count(by_number(&pages).count() as u64, "page")
        ));
        return Ok(());
    }
    let Some(mut output) = output else {
        let is_colored = anstream::AutoStream::choice(&std::io::stdout()) != ColorChoice::Never;
        return print(if args.page.is_empty() { list(&pages) } else { draw(&pages, is_colored) });
    };
    let to = output.name.clone();
    let written = match args.output.as_deref().and_then(Format::from_path) {
        Some(Format::Text) => output.write_all(draw(&pages, false).as_bytes()),
        Some(Format::Tti) => {
            if by_number(&pages).nth(1).is_some() {
                messages.summary(format_args!("note: {to}: editors and vbit2 take one page to a file; -p picks one, and --out-dir writes a file for each"));
            }
            pages::write_tti_with_options(&pages, &options, &mut output)
        }
        _ => {
            args.output.iter().for_each(|path| extensions::warn_if_not_html(path, messages));
            pages::write_html(&pages, &Path::new(&name).file_name().unwrap_or_default().to_string_lossy(), &mut output)
        }
    };
    written.map_err(|error| Failure::writing(&to, &error))?;
    output.commit(messages)?;
    messages.summary(format_args!("{name} -> {to}: {}", count(by_number(&pages).count() as u64, "page")));
    Ok(())
}

/// Writes a TTI file for each page. A file that may not be replaced is found before any is written.
fn write_each(pages: &[Page], options: &Options, folder: &Path, guard: &Guard<'_>, messages: &Messages) -> Outcome {
    std::fs::create_dir_all(folder)
        .map_err(|error| Failure::about(folder.display(), format_args!("cannot create: {error}")))?;
    let path = |subpages: &[Page]| folder.join(format!("P{}.tti", subpages[0].number()));
    for path in by_number(pages).map(path).filter(|path| path.is_file()) {
        OutputFile::create(&path, guard)?;
    }
    by_number(pages).try_for_each(|subpages| {
        let mut output = OutputFile::create(&path(subpages), guard)?;
        pages::write_tti_with_options(subpages, options, &mut output)
            .map_err(|error| Failure::writing(&output.name, &error))?;
        output.commit(messages)
    })
}

/// The input's name, the subpages that were asked for, and the options for writing them.
fn read(
    args: &PagesArgs,
    input: InputFile,
    guard: &Guard<'_>,
    messages: &Messages,
) -> Outcome<(String, Vec<Page>, Options)> {
    let options = args.alphabets.apply(args.reading.options());
    let (name, mut reader) = input.frames(args.reading.from, &options)?;
    let mut pages = pages::read(&mut reader, &options).map_err(|error| Failure::reading(&name, error))?;
    messages.notices(&name, reader.notices());
    check_strict(args.reading.strict, &name, reader.notices())?;
    guard.check_finished(args.reading.strict, &name, messages)?;
    if pages.is_empty() {
        return Err(Failure::Nothing(format!("{name}: {}; `ivtv-vbi info` shows what is there", Error::no_teletext())));
    }
    pages.retain(|page| args.page.is_empty() || args.page.contains(&page.number()));
    for missing in args.page.iter().filter(|&&number| pages.iter().all(|page| page.number() != number)) {
        let message = format!("{name}: there is no page {missing}; without -p, the pages are listed");
        if pages.is_empty() {
            return Err(Failure::Nothing(message));
        }
        messages.warning(message);
    }
    Ok((name, pages, reader.inform(options)))
}

fn by_number(pages: &[Page]) -> impl Iterator<Item = &[Page]> {
    pages.chunk_by(|a, b| a.number() == b.number())
}

fn list(pages: &[Page]) -> String {
    let row = |subpages: &[Page]| {
        let kind = match subpages {
            [page, ..] if page.is_subtitles() => "subtitles".into(),
            [_] => String::new(),
            _ => count(subpages.len() as u64, "subpage"),
        };
        format!("{}  {kind:12} {}", subpages[0].number(), pages::title(&subpages[0])).trim_end().to_owned() + "\n"
    };
    by_number(pages).map(row).collect()
}

fn draw(pages: &[Page], is_colored: bool) -> String {
    pages.iter().map(if is_colored { pages::colored } else { pages::plain }).collect::<Vec<_>>().join("\n")
}

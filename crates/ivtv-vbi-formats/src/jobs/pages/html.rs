//! All pages in one HTML file that needs no script, font or other file.

use std::collections::BTreeSet;
use std::io::{self, Write};

use ivtv_vbi_services::subtitle::Color;
use ivtv_vbi_services::teletext::{Cell, Page, PageNumber, Part};

use super::{header_label, shown_blocks, shown_character};
use crate::support::markup::{css_color, escape_markup};

const STYLE: &str = include_str!("style.css");

/// Writes `pages`, which must be in order, under `title`. Page numbers in the text and the coloured keys are links.
pub fn write_html(pages: &[Page], title: &str, out: &mut impl Write) -> io::Result<()> {
    let numbers: BTreeSet<PageNumber> = pages.iter().map(Page::number).collect();
    let title = escape_markup(title);
    writeln!(
        out,
        "<!DOCTYPE html>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">"
    )?;
    writeln!(
        out,
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
    )?;
    writeln!(out, "<title>{title}</title>\n<style>\n{STYLE}{}</style>\n<nav><h1>{title}</h1>", generated_style())?;
    numbers.iter().try_for_each(|number| writeln!(out, "<a href=\"#p{number}\">{number}</a>"))?;
    writeln!(out, "</nav>\n<main>")?;
    for subpages in pages.chunk_by(|a, b| a.number() == b.number()) {
        writeln!(out, "<section id=\"p{}\">", subpages[0].number())?;
        subpages.iter().try_for_each(|page| out.write_all(render(page, &numbers).as_bytes()))?;
        writeln!(out, "</section>")?;
    }
    writeln!(out, "</main>")
}

/// A class for each colour, and one for each mosaic that paints its blocks.
fn generated_style() -> String {
    let colors = Color::ALL
        .map(|color| format!(".f{0}{{color:{1}}}.b{0}{{background-color:{1}}}\n", color as u8, css_color(color)));
    let mosaic = |blocks: u8| {
        let layers: Vec<_> = (0..6).map(|block| if blocks >> block & 1 == 1 { "var(--on)" } else { "none" }).collect();
        format!(".m{blocks}{{background-image:{}}}\n", layers.join(","))
    };
    colors.into_iter().chain((1..64).map(mosaic)).collect()
}

fn render(page: &Page, numbers: &BTreeSet<PageNumber>) -> String {
    let mut html = String::from("<article><pre>");
    for (index, row) in page.cells().iter().enumerate() {
        let label = if index == 0 { header_label(page) } else { String::new() };
        html += &label;
        let cells = &row[label.len()..];
        let linked = if index == 0 { vec![None; cells.len()] } else { links(cells, numbers) };
        let cells: Vec<_> = cells.iter().zip(linked).collect();
        for run in cells.chunk_by(|a, b| a.1 == b.1 && look(a.0) == look(b.0)) {
            let (foreground, background, flashing, concealed) = look(run[0].0);
            let class = format!(
                "f{foreground} b{background}{}{}",
                if flashing { " flash" } else { "" },
                if concealed { " hide" } else { "" }
            );
            let content: String = run.iter().map(|(cell, _)| glyph(cell)).collect();
            html += &match run[0].1 {
                Some(number) => format!("<a class=\"{class}\" href=\"#p{number}\">{content}</a>"),
                None => format!("<span class=\"{class}\">{content}</span>"),
            };
        }
        html.push('\n');
    }
    html += "</pre><footer>";
    for (link, color) in page.color_links().into_iter().zip([Color::Red, Color::Green, Color::Yellow, Color::Cyan]) {
        html += &link
            .filter(|link| numbers.contains(link))
            .map_or("<a></a>".into(), |link| format!("<a class=\"f{}\" href=\"#p{link}\">{link}</a>", color as u8));
    }
    html + "</footer></article>\n"
}

fn look(cell: &Cell) -> (u8, u8, bool, bool) {
    (cell.foreground() as u8, cell.background() as u8, cell.is_flashing(), cell.is_concealed())
}

/// For each cell, the page whose number it is a digit of.
fn links(cells: &[Cell], numbers: &BTreeSet<PageNumber>) -> Vec<Option<PageNumber>> {
    let text: Vec<char> = cells.iter().map(shown_character).collect();
    let link = |run: &[char]| {
        let number = run.iter().collect::<String>().parse().ok().filter(|number| numbers.contains(number));
        vec![number; run.len()]
    };
    text.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()).flat_map(link).collect()
}

fn glyph(cell: &Cell) -> String {
    let character = shown_character(cell);
    let text = escape_markup(character.encode_utf8(&mut [0; 4]));
    match (shown_blocks(cell), cell.height() == Part::First, cell.width() == Part::First) {
        (Some(blocks @ 1..), ..) => {
            format!("<i class=\"m{blocks}{}\"></i>", if cell.is_separated() { " apart" } else { "" })
        }
        _ if character == ' ' => text,
        (_, true, true) => format!("<b class=\"big\">{text}</b>"),
        (_, true, false) => format!("<b class=\"tall\">{text}</b>"),
        (_, false, true) => format!("<b class=\"wide\">{text}</b>"),
        // Another font may have to supply it, in another width.
        _ if character > 'ÿ' => format!("<b>{text}</b>"),
        _ => text,
    }
}

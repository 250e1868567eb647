//! A page as 25 lines of text. Concealed text is revealed.

use ivtv_vbi_services::teletext::{Cell, Page};

use super::{header_label, shown_blocks, shown_character};

/// The text of a page, with spaces for its mosaics.
pub fn plain(page: &Page) -> String {
    let row = |cells: Vec<(char, Cell)>| {
        cells.iter().map(|(character, _)| character).collect::<String>().trim_end().to_owned() + "\n"
    };
    characters(page, shown_character).map(row).collect()
}

/// A page with ANSI colours, and Unicode's sextants for its mosaics.
pub fn colored(page: &Page) -> String {
    // These places in the 256-colour cube are pure, whatever the terminal's theme.
    let code = |color| [16, 196, 46, 226, 21, 201, 51, 231][color as usize];
    let colors = |cell: &Cell| (code(cell.foreground()), code(cell.background()));
    let mut text = String::new();
    for row in characters(page, |cell| shown_blocks(cell).map_or(shown_character(cell), sextant)) {
        for run in row.chunk_by(|a, b| colors(&a.1) == colors(&b.1)) {
            let (foreground, background) = colors(&run[0].1);
            text += &format!("\x1b[38;5;{foreground};48;5;{background}m");
            text.extend(run.iter().map(|(character, _)| character));
        }
        text += "\x1b[0m\n";
    }
    text
}

fn characters(page: &Page, show: fn(&Cell) -> char) -> impl Iterator<Item = Vec<(char, Cell)>> {
    let mut label = header_label(page).chars().collect::<Vec<_>>().into_iter();
    page.cells().into_iter().map(move |row| row.map(|cell| (label.next().unwrap_or(show(&cell)), cell)).into())
}

/// Unicode leaves out the four patterns that it had already.
fn sextant(blocks: u8) -> char {
    match blocks {
        0 => ' ',
        0b01_0101 => '▌',
        0b10_1010 => '▐',
        0b11_1111 => '█',
        _ => char::from_u32(0x1fb00 + u32::from(blocks - 1 - blocks / 21)).unwrap_or(' '),
    }
}

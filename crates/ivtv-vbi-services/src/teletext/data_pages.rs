//! Tells the pages of text from those of data, among the pages with a letter in their number.

use super::hamming::decode_all;
use super::packet::{BLANK_ROW, Data, PAGE_SETTINGS};
use super::{COLUMNS, Page, enhancement};
use crate::parity;

/// Whether `page` has something to show. Most data pages do not say what they are, so their rows must tell.
pub(super) fn is_text(page: &Page) -> bool {
    let rows = || page.rows[1..].iter().filter(|&row| *row != BLANK_ROW);
    page.number().is_decimal()
        || (!page.settings.get(&(PAGE_SETTINGS, 0)).is_some_and(enhancement::declares_data)
            && rows().filter(|row| is_data(row)).count() * 2 < rows().count())
}

fn is_data(row: &Data) -> bool {
    // TOP, MOT and MIP tables start with Hamming 8/4.
    decode_all::<8>(row).is_some()
        // Objects and 8-bit data have no parity.
        || parity::errors(row) > COLUMNS / 4
        // DRCS patterns have neither spaces nor attributes.
        || row.iter().all(|byte| byte & 0x40 != 0)
}

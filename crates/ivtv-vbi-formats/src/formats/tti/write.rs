//! Pages as the text of a TTI file.

use std::io::{self, Write};

use ivtv_vbi_services::teletext::{Page, RawPage};

use super::{ERASE, ESCAPE, FIRST_CODED_ROW, OUT_OF_SEQUENCE, SERIAL, UPDATE, status_of};
use crate::contract::{CycleTime, Options, Remarks};

/// Writes subpages, in the order of their numbers, as one TTI file.
/// Most editors take only one page to a file, with its subpages.
pub fn write_tti(pages: &[Page], out: &mut impl Write) -> io::Result<()> {
    write_tti_with_options(pages, &Options::default(), out)
}

/// The same, with the `CT` and `DE` lines of the TTI input that has [informed](crate::Reader::inform) `options`.
pub fn write_tti_with_options(pages: &[Page], options: &Options, out: &mut impl Write) -> io::Result<()> {
    for subpages in pages.chunk_by(|a, b| a.number() == b.number()) {
        for page in subpages {
            let remarks = options.remarks.get(&(page.number(), page.subcode()));
            write_subpage(&page.into(), remarks.unwrap_or(&Remarks::default()), subpages.len() > 1, out)?;
        }
    }
    Ok(())
}

fn write_subpage(page: &RawPage, remarks: &Remarks, is_one_of_several: bool, out: &mut impl Write) -> io::Result<()> {
    remarks.description.lines().try_for_each(|line| write!(out, "DE,{line}\r\n"))?;
    let subcode = page.subcode();
    let subpage = if subcode <= 0x79 && subcode & 0x0f <= 9 { subcode } else { 0 };
    // These bits tell of one transmission, and not of the page.
    let control = page.control() & !(ERASE | UPDATE | OUT_OF_SEQUENCE | SERIAL);
    let status = status_of(if is_one_of_several { control | ERASE } else { control });
    write!(out, "PN,{}{subpage:02X}\r\nSC,{subcode:04X}\r\nPS,{status:04X}\r\n", page.number())?;
    // Without a `CT`, vbit2 turns subpages every second.
    match remarks.cycle_time.or(is_one_of_several.then(CycleTime::default)) {
        Some(CycleTime::Seconds(seconds)) => write!(out, "CT,{seconds},T\r\n")?,
        Some(CycleTime::Rounds(rounds)) => write!(out, "CT,{rounds},C\r\n")?,
        None => {}
    }
    for (row, codes) in page.rows() {
        let mut line = format!("OL,{row},").into_bytes();
        for &code in codes {
            match code {
                _ if row >= FIRST_CODED_ROW => line.push(code | 0x40),
                ..0x20 => line.extend([ESCAPE, code | 0x40]),
                _ => line.push(code),
            }
        }
        line.extend(b"\r\n");
        out.write_all(&line)?;
    }
    if page.links().iter().any(Option::is_some) {
        let links = page.links().map(|link| link.map_or("8FF".into(), |number| number.to_string()));
        write!(out, "FL,{}\r\n", links.join(","))?;
    }
    Ok(())
}

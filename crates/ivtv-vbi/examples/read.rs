//! Prints every VBI line of a recording: `cargo run --example read testdata/pal.mpg`.

use std::error::Error;
use std::fs::File;

use ivtv_vbi::{Event, Reader};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: read RECORDING")?;
    for event in Reader::new(File::open(path)?) {
        match event? {
            Event::Frame(frame) => {
                for line in frame.lines() {
                    println!("{} {} {} {:02x?}", frame.time(), line.position(), line.service(), line.data());
                }
            }
            Event::Diagnostic(diagnostic) => eprintln!("{diagnostic}"),
            _ => {}
        }
    }
    Ok(())
}

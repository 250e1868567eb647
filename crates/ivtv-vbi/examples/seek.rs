//! A player that seeks, and matches the frames there to its pictures by their stamps.
//!
//! `cargo run --example seek -- RECORDING BYTE...`

use std::error::Error;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use ivtv_vbi::{Demuxer, Event};

const FRAMES_TO_SHOW: usize = 3;

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let mut file = File::open(args.next().ok_or("usage: seek RECORDING BYTE...")?)?;
    let mut demuxer = Demuxer::new();
    for offset in args {
        let offset = file.seek(SeekFrom::Start(offset.parse()?))?;
        demuxer.restart_at(offset);
        let (mut shown, mut is_at_end, mut buffer) = (0, false, [0; 2048]);
        while shown < FRAMES_TO_SHOW {
            match demuxer.pull() {
                Some(Event::Frame(frame)) => {
                    // A player shows the lines with the picture that its video decoder gives this stamp.
                    let picture = frame.video_pts().ok_or("a demuxed frame has a picture")?;
                    println!("after byte {offset}: picture {}, lines: {}", picture.get(), frame.len());
                    shown += 1;
                }
                Some(_) => {}
                None if is_at_end => break,
                None => match file.read(&mut buffer)? {
                    0 => {
                        demuxer.finish();
                        is_at_end = true;
                    }
                    len => demuxer.push(&buffer[..len]),
                },
            }
        }
    }
    Ok(())
}

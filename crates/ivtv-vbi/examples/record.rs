//! A minimal recorder. It copies an encoder's 625-line program stream from standard input to
//! standard output, and adds a frame of VBI for each picture:
//!
//! ```sh
//! ffmpeg -f lavfi -i testsrc=d=5:r=25 -f vob - | cargo run --example record > out.mpg
//! ```

use std::error::Error;
use std::io::{self, BufWriter, Read, Write};

use ivtv_vbi::{Frame, LineSystem, Muxer, SlicedData};

/// Stands in for a read from `/dev/vbi0`: one WSS line that says 16:9.
fn read_device() -> [SlicedData; 1] {
    let mut data = [0; 48];
    data[0] = 0x07;
    [SlicedData::new(0x4000, 0, 23, data)]
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut out = BufWriter::new(io::stdout().lock());
    let mut muxer = Muxer::new();
    let mut buffer = vec![0; 65536];
    let mut captured = 0;
    loop {
        let len = io::stdin().read(&mut buffer)?;
        match len {
            0 => muxer.end_video()?,
            _ => muxer.push_video(&buffer[..len])?,
        }
        while muxer.wants_frame() {
            let mut frame = Frame::new(LineSystem::Lines625.frame_time(captured));
            for packet in read_device() {
                frame.insert_sliced(&packet)?;
            }
            muxer.push_frame(frame)?;
            captured += 1;
        }
        if len == 0 {
            break;
        }
        muxer.write_to(&mut out)?;
    }
    let summary = muxer.finish(&mut out)?;
    eprintln!("embedded {} frames", summary.embedded());
    Ok(out.flush()?)
}

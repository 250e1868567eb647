//! A recorder. It takes an encoder's 625-line program stream from standard input, and adds a frame of VBI
//! for each picture. It writes to standard output, or starts a new file PREFIX-N.mpg every SECONDS.
//!
//! ```sh
//! ffmpeg -f lavfi -i testsrc=d=30:r=25 -f vob - | cargo run --example record show 10
//! ```

use std::error::Error;
use std::fs::File;
use std::io::{self, Read, Write};

use ivtv_vbi::{Frame, LineSystem, Muxer, SlicedData, Ticks};

/// A minute of frames may wait for stalled video.
const MAX_WAITING_FRAMES: usize = 25 * 60;

/// Stands in for a read from `/dev/vbi0` with a timeout: one WSS line that says 16:9, and silence in the third second.
fn read_device(number: i64) -> Option<[SlicedData; 1]> {
    let mut data = [0; 48];
    data[0] = 0x07;
    (number / 25 != 2).then_some([SlicedData::new(0x4000, 0, 23, data)])
}

fn main() -> Result<(), Box<dyn Error>> {
    let (prefix, length) = match &std::env::args().collect::<Vec<_>>()[1..] {
        [] => (None, None),
        [prefix, seconds] => (Some(prefix.clone()), Some(Ticks::SECOND * seconds.parse::<u32>()?.into())),
        _ => return Err("usage: record [PREFIX SECONDS] <VIDEO".into()),
    };
    let open = |number: i64| -> io::Result<Box<dyn Write>> {
        match &prefix {
            Some(prefix) => Ok(Box::new(File::create(format!("{prefix}-{number}.mpg"))?)),
            None => Ok(Box::new(io::stdout())),
        }
    };

    let mut muxer = Muxer::new().with_frame_limit(MAX_WAITING_FRAMES);
    let (mut files, mut next_frame, mut chunk) = (1, 0, [0; 4096]);
    let mut out = open(files)?;
    loop {
        let len = io::stdin().read(&mut chunk)?;
        match len {
            0 => muxer.end_video()?,
            _ => muxer.push_video(&chunk[..len])?,
        }
        while muxer.wants_frame() {
            let mut frame = Frame::new(LineSystem::Lines625.frame_time(next_frame));
            match read_device(next_frame) {
                Some(packets) => {
                    packets.iter().try_for_each(|packet| frame.insert_sliced(packet).map(drop))?;
                    muxer.push_frame(frame)?;
                }
                // The video must not wait for a silent device.
                None => muxer.no_frames_before(frame.time()),
            }
            next_frame += 1;
        }
        muxer.write_to(&mut out)?;
        if muxer.take_split() {
            files += 1;
            out = open(files)?;
        }
        if length.is_some_and(|length| muxer.video_time() >= length * files) {
            muxer.split();
        }
        if len == 0 {
            break;
        }
    }
    let summary = muxer.finish(&mut out)?;
    eprintln!("embedded {} frames", summary.embedded());
    Ok(out.flush()?)
}

//! The recordings that the comparison runs on.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use ivtv_vbi::{Frame, Line, LineSystem, Payload, Position, Reader, Ticks};
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::subtitle::{Cue, Encoder, Track};
use ivtv_vbi_services::teletext::PageNumber;
use ivtv_vbi_testkit::{Video, driver_pack, splice, testdata};

/// With a pack of audio for every four frames, this gives 6 Mbit/s of NTSC.
const FRAME_BYTES: usize = 24_200;
/// MPEG audio layer II at 128 kbit/s and 48 kHz.
const SOUND_HEADER: [u8; 4] = [0xff, 0xfd, 0x84, 0x04];
const SOUND_FRAME_LEN: usize = 384;

/// Writes a driver's recording of about `bytes` bytes, with a subtitle every three seconds.
/// At 625 lines, pages fill each frame up to 32 lines.
pub(crate) fn write_recording(path: &Path, system: LineSystem, bytes: u64) -> io::Result<()> {
    let ntsc = system == LineSystem::Lines525;
    let frames = bytes / if ntsc { 25_200 } else { 26_500 };
    let video = Video { ntsc, frames, frame_bytes: FRAME_BYTES, ..Video::default() };
    let cue = |index: i64| {
        let start = Ticks::SECOND * (3 * index + 2);
        Cue::new(
            start,
            start + Ticks::SECOND * 2,
            vec![format!("This is subtitle {index},").as_str().into(), "and it has a second row.".into()],
        )
    };
    let cues = (0..system.frame_time(frames as i64).millis() / 3000 + 1).map(cue).collect();
    let mut subtitles =
        Encoder::new(cues, if ntsc { Track::Caption(Channel::Cc1) } else { Track::Teletext(PageNumber::SUBTITLES) });
    let pages = page_packets()?;
    let mut pages = pages.iter().cycle();

    let vbi = |index| {
        let mut frame = subtitles.next()?;
        for position in Position::all().filter(|position| !ntsc && (7..=22).contains(&position.line())) {
            if frame.line(position).is_none() {
                frame.set(Line::teletext(position, pages.next()?));
            }
        }
        Some(driver_pack(video.pts(index), Payload::encode(&frame, &mut [0; Payload::MAX_LEN])))
    };
    let mut file = BufWriter::with_capacity(1 << 20, File::create(path)?);
    let mut sound = SOUND_HEADER.into_iter().chain([0x55; SOUND_FRAME_LEN - 4]).cycle();
    for pack in splice(video, vbi) {
        file.write_all(&if pack.vbi.is_some() { pack.bytes } else { filled(pack.bytes, &mut sound) })?;
    }
    file.into_inner()?.sync_all()
}

/// The packets of the test pages, which come before its first subtitle.
fn page_packets() -> io::Result<Vec<[u8; 42]>> {
    let frames: Vec<Frame> =
        Reader::new(File::open(testdata("pal.mpg"))?).frames().take(25).collect::<io::Result<_>>()?;
    Ok(frames.iter().flat_map(Frame::lines).filter_map(|line| line.as_teletext().copied()).collect())
}

/// A pack of one packet, lengthened to 2048 bytes as an encoder's are. Audio gets real frames.
fn filled(mut pack: Vec<u8>, sound: impl Iterator<Item = u8>) -> Vec<u8> {
    pack.resize(2048, 0x55);
    if pack[17] == 0xc0 {
        pack[28..].iter_mut().zip(sound).for_each(|(byte, sound)| *byte = sound);
    }
    pack[18..20].copy_from_slice(&2028u16.to_be_bytes());
    pack
}

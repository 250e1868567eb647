//! A writer that is told nothing but its frames.

use ivtv_vbi::{Field, Frame, Line, LineSystem};
use ivtv_vbi_formats::{Error, Format, Options, Reader, Writer};

fn to_scc(frames: impl Iterator<Item = Frame>, options: &Options) -> Result<String, Error> {
    let mut writer = Writer::new(Vec::new(), Format::Scc, options);
    frames.for_each(|frame| writer.write(&frame).unwrap());
    writer.finish()?;
    Ok(String::from_utf8(writer.into_inner()).unwrap())
}

fn frame(number: i64, field: Field, pair: [u8; 2]) -> Frame {
    let mut frame = Frame::new(LineSystem::Lines525.frame_time(number));
    frame.set(Line::caption(field, &pair));
    frame
}

#[test]
fn scc_of_the_second_field_comes_back_as_it_was() {
    let text = "Scenarist_SCC V1.0\n\n00:00:01;00\t1520 1520 c8e9\n\n00:00:02;00\t152f 152f\n\n";
    let reader = Reader::new(text.as_bytes(), Format::Scc, &Options::default()).unwrap();
    assert_eq!(to_scc(reader.map(Result::unwrap), &Options::default()).unwrap(), text);
}

#[test]
fn the_first_field_wins_however_late_it_starts() {
    let frames = [frame(0, Field::Second, [0x15, 0x20]), frame(30, Field::First, [0x94, 0x20])];
    let text = to_scc(frames.into_iter(), &Options::default()).unwrap();
    assert_eq!(text, "Scenarist_SCC V1.0\n\n00:00:01;00\t9420\n\n");
}

#[test]
fn a_live_writer_tells_of_a_pair_that_the_card_dropped() {
    for is_live in [true, false] {
        let mut writer = Writer::new(Vec::new(), Format::Srt, &Options::default().live(is_live));
        for number in (0..40).filter(|&number| number != 36) {
            writer.write(&frame(number, Field::First, if number < 35 { [0x80; 2] } else { [0xc8, 0xe9] })).unwrap();
        }
        let kinds: Vec<_> = writer.notices().groups().iter().map(|group| group.kind()).collect();
        assert_eq!(kinds.contains(&"lost-caption-pair"), is_live);
    }
}

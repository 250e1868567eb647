//! Negotiation, inputs, standards, and capture by `read()`.

use std::io;
use std::time::Duration;

use ivtv_vbi::{Field, Frame, LineSystem, Position, Service};

use super::card::{Card, FRAME, Kind, packet};
use crate::{Capture, Direction, Error, Hint, Input, IoMethod, Request, ServiceLines, Standard};

const LONG: Duration = Duration::from_secs(30);

fn start(card: &Card) -> Capture {
    card.open(Kind::Vbi).capture(&Request::services(&[Service::VPS]), None).unwrap()
}

/// Takes up to `count` frames, and checks that each has the time of the number in it.
#[track_caller]
fn take_on_time(capture: &mut Capture, count: usize) -> usize {
    let frames = std::iter::from_fn(|| capture.next_frame(LONG).unwrap()).take(count);
    let check = |frame: &Frame| {
        let number = u32::from_le_bytes(*frame.line(Position::VPS).unwrap().data().first_chunk().unwrap());
        assert_eq!(frame.time(), LineSystem::Lines625.frame_time(number.into()), "frame {number}");
    };
    frames.inspect(check).count()
}

fn jitter(number: u32, most_millis: u32) -> Duration {
    Duration::from_millis(((number.wrapping_mul(2_654_435_761) >> 16) % most_millis).into())
}

#[test]
fn negotiation_reports_what_was_granted() {
    let card = Card::new();
    let mut device = card.open(Kind::Vbi);
    let tried = device.try_format(Direction::Capture, &Request::all()).unwrap();
    assert_eq!(tried.lines().at(Position::VPS).collect::<Vec<_>>(), [Service::VPS]);
    assert_eq!(device.format(Direction::Capture).unwrap().lines().services().count(), 0);

    let mut lines = ServiceLines::default();
    lines.insert(Position::VPS, Service::TELETEXT);
    assert_eq!(*device.set_format(Direction::Capture, &Request::lines(lines)).unwrap().lines(), lines);
    assert_eq!(*device.format(Direction::Capture).unwrap().lines(), lines);

    let refused = device.set_format(Direction::Capture, &Request::services(&[Service::CAPTION])).unwrap_err();
    assert!(refused.to_string().contains("the device offers teletext, wss, vps"), "{refused}");
    assert!(matches!(device.capture(&Request::all(), Some(IoMethod::Mmap)), Err(Error::UnsupportedIo(IoMethod::Mmap))));
    assert!(matches!(
        card.open(Kind::Mpeg).capture(&Request::all(), None),
        Err(Error::NotSlicedVbi(Direction::Capture))
    ));
}

#[test]
fn reads_of_any_length_are_frames_and_are_filtered() {
    let card = Card::new();
    let busy = [packet(1, 7, &[]), packet(0x400, 16, &[]), packet(0x400, 16, &[]), packet(0x4000, 23, &[])].concat();
    card.state().arrivals = [(FRAME, Ok(busy)), (FRAME * 2, Ok(packet(0, 0, &[])))].into();
    let mut capture = card.open(Kind::Vbi).capture(&Request::services(&[Service::VPS, Service::WSS]), None).unwrap();
    let lens: Vec<_> = std::iter::from_fn(|| capture.next_frame(LONG).unwrap()).map(|frame| frame.len()).collect();
    assert_eq!((lens, capture.status().bad_packets(), capture.status().is_silent()), (vec![2, 0], 1, true));
}

#[test]
fn dropped_frames_are_gaps_in_spite_of_jitter() {
    let is_sent = |number: u32| number == 0 || (number.wrapping_mul(40_503) % 10 >= 3 && !(500..700).contains(&number));
    let card = Card::sending(0..1000, |number| is_sent(number).then(|| FRAME * number + jitter(number, 15)));
    let mut capture = start(&card);
    let sent = (0..1000).filter(|&number| is_sent(number)).count();
    assert_eq!(take_on_time(&mut capture, 1000), sent);
    assert_eq!(
        capture.status().dropped() + sent as u64,
        LineSystem::Lines625.nearest_frame(capture.status().time()) as u64 + 1
    );
}

#[test]
fn bursts_and_late_wake_ups_are_no_gaps() {
    let in_bursts =
        Card::sending(0..800, |number| (!(400..416).contains(&number)).then(|| FRAME * (number / 8 * 8 + 7)));
    assert_eq!(take_on_time(&mut start(&in_bursts), 800), 784);
    let held_up = Card::sending(0..790, |number| {
        Some(FRAME * if number % 100 > 94 { number.next_multiple_of(100) } else { number })
    });
    assert_eq!(take_on_time(&mut start(&held_up), 800), 790);
}

#[test]
fn a_backlog_keeps_its_times_and_the_gap_comes_after_it() {
    let card = Card::sending(0..200, |number| (!(52..80).contains(&number)).then(|| FRAME * number));
    let mut capture = start(&card);
    take_on_time(&mut capture, 50);
    card.state().now += FRAME * 30;
    assert_eq!((take_on_time(&mut capture, 200), capture.status().dropped()), (122, 28));
}

#[test]
fn a_clock_that_is_100_ppm_off_makes_no_gaps_in_two_hours() {
    for period in [39_996, 40_004].map(Duration::from_micros) {
        let card = Card::sending(0..180_000, |number| Some(period * number + jitter(number, 10)));
        assert_eq!(take_on_time(&mut start(&card), 180_000), 180_000);
    }
}

#[test]
fn signal_standard_and_unplugging_are_noticed() {
    let card = Card::sending(0..100, |number| Some(FRAME * number));
    let mut capture = start(&card);
    card.state().no_signal = true;
    take_on_time(&mut capture, 30);
    assert!(!capture.status().has_signal());
    card.state().standard = Standard::NTSC_M.id();
    let failure = std::iter::repeat_with(|| capture.next_frame(LONG)).take(30).find_map(Result::err);
    assert!(matches!(failure, Some(Error::StandardChanged(LineSystem::Lines625))));

    // The last frame is still held, to confirm the gap before it.
    let card = Card::sending([0, 1, 9].into_iter(), |number| Some(FRAME * number));
    card.state().arrivals.push_back((FRAME * 10, Err(io::Error::from_raw_os_error(19))));
    let mut capture = start(&card);
    assert_eq!(take_on_time(&mut capture, 3), 3);
    assert!(matches!(capture.next_frame(LONG), Err(Error::Unplugged)));
}

#[test]
fn line_6_is_granted_only_by_a_slicer_that_takes_it() {
    let line_6 = Position::new(Field::First, 6).unwrap();
    let mut lines = ServiceLines::default();
    lines.insert(line_6, Service::TELETEXT);
    lines.insert(Position::WSS, Service::WSS);
    for slices_line_6 in [false, true] {
        let card = Card::new();
        card.state().slices_line_6 = slices_line_6;
        let mut device = card.open(Kind::Vbi);
        for request in [Request::lines(lines), Request::all()] {
            let set = device.set_format(Direction::Capture, &request).unwrap();
            let tried = device.try_format(Direction::Capture, &request).unwrap();
            let reports = [*set.lines(), *tried.lines(), device.offered_lines(Direction::Capture).unwrap()];
            assert_eq!(reports.map(|lines| lines.contains(line_6, Service::TELETEXT)), [slices_line_6; 3]);
        }
    }
}

#[test]
fn the_signal_is_the_tuners_word_or_unknown() {
    let card = Card::new();
    let signals = || card.open(Kind::Vbi).inputs().iter().map(Input::signal).collect::<Vec<_>>();
    assert_eq!(signals(), [Some(true), None, None]);
    card.state().no_signal = true;
    assert_eq!(signals(), [Some(false), None, None]);
    card.state().no_tuner = true;
    assert_eq!(signals(), [None; 3]);
}

#[test]
fn the_aerials_signal_is_not_taken_for_that_of_a_tape() {
    for (input, tape_plays) in [(1, true), (2, true), (2, false)] {
        let card = Card::sending(0..100, |number| Some(FRAME * number));
        card.state().input = input;
        card.state().no_signal = !tape_plays;
        card.state().aerial = Some(!tape_plays);
        assert_eq!(card.open(Kind::Vbi).input().unwrap().signal(), None);
        let mut capture = start(&card);
        take_on_time(&mut capture, 30);
        assert_eq!((capture.status().signal(), capture.status().has_signal()), (None, true));
    }
}

#[test]
fn a_standard_that_the_tuner_lacks_wants_another_input() {
    let card = Card::new();
    card.state().standard = Standard::PAL_I.id();
    let mut device = card.open(Kind::Vbi);
    device.set_standard(Standard::PAL).unwrap();
    assert_eq!(device.standard().unwrap().to_string(), "PAL-I");
    let refused = device.set_standard(Standard::PAL_M).unwrap_err();
    assert!(refused.to_string().contains("cannot do PAL-M") && refused.hint() == Some(Hint::OtherInput));
    device.set_input(1).and_then(|()| device.set_standard(Standard::PAL_M)).unwrap();
    assert_eq!(card.state().standard, 0x100);
}

#[test]
fn a_name_of_v4l2_ctl_sets_what_it_does_there_and_is_printed_as_one_that_is_taken() {
    let cases = [
        ("pal-B pal-G PAL-B1", 0x07, "PAL-BG"),
        ("pal-H", 0x08, "PAL-H"),
        ("pal-D pal-K PAL-D1", 0xe0, "PAL-DK"),
        ("ntsc-J NTSC-M-JP", 0x2000, "NTSC-JP"),
        ("ntsc-K NTSC-M-KR", 0x8000, "NTSC-KR"),
        ("secam-B secam-G secam-H", 0x0d_0000, "SECAM-BGH"),
        ("secam-D secam-K SECAM-K1", 0x32_0000, "SECAM-DK"),
        ("secam-Lc", 0x80_0000, "SECAM-Lc"),
    ];
    for (names, id, printed) in cases {
        for name in names.split(' ') {
            let card = Card::new();
            let mut device = card.open(Kind::Vbi);
            device.set_input(1).and_then(|()| device.set_standard(Standard::from_name(name).unwrap())).unwrap();
            assert_eq!(card.state().standard, id, "{name}");
            assert_eq!(device.standard().unwrap().to_string(), printed);
        }
        assert_eq!(Standard::from_name(printed), Some(Standard::from_id(id)));
    }
    assert_eq!(["pal-", "pal-X", "ntsc-B", "secam-Lcc"].map(Standard::from_name), [None; 4]);
}

#[test]
#[cfg(target_os = "linux")]
fn enxio_from_open_is_missing_firmware() {
    assert!(Error::opening(rustix::io::Errno::NXIO.into()).to_string().contains("firmware"));
    assert!(matches!(Error::opening(rustix::io::Errno::NODEV.into()), Error::NotFound));
}

#[test]
fn no_message_names_a_flag_or_the_command() {
    let messages = include_str!("../error.rs").lines().chain(include_str!("../bridge/mod.rs").lines());
    assert_eq!(messages.filter(|line| line.contains(" --") || line.contains("ivtv-vbi ")).collect::<Vec<_>>(), [""; 0]);
}

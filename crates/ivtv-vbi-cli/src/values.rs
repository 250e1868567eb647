//! Parsers for the values of options.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use ivtv_vbi::{LineSystem, Ticks, Timeline};
use ivtv_vbi_formats::Format;
use ivtv_vbi_services::wss::Aspect;
use ivtv_vbi_v4l2::{IoMethod, Standard};

const MAX_SECONDS: f64 = 1000.0 * 3600.0;

/// Seconds (`1.5`), a number with a unit (`500ms`, `2s`, `10m`, `1h`), or `[HH:]MM:SS[.fff]`; with or without a sign.
pub(crate) fn time(text: &str) -> Result<Ticks, String> {
    let (sign, unsigned) = match text.strip_prefix('-') {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    };
    let number = |text: &str| {
        let plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b',');
        text.replace(',', ".").parse::<f64>().ok().filter(|_| plain)
    };
    let units = [("ms", 0.001), ("min", 60.0), ("s", 1.0), ("m", 60.0), ("h", 3600.0)];
    let seconds = match units.iter().find_map(|&(unit, seconds)| Some((unsigned.strip_suffix(unit)?, seconds))) {
        Some((amount, unit)) => number(amount).map(|amount| amount * unit),
        None if unsigned.split(':').count() > 3 => None,
        None => unsigned.split(':').try_fold(0.0, |sum, part| Some(sum * 60.0 + number(part)?)),
    };
    match seconds {
        Some(seconds) if seconds <= MAX_SECONDS => {
            Ok(Ticks::new((sign * seconds * Ticks::SECOND.get() as f64).round() as i64))
        }
        Some(_) => Err("the limit is 1000 hours".into()),
        None => Err("give seconds (1.5), a unit (500ms, 10m, 1h), or HH:MM:SS.fff".into()),
    }
}

pub(crate) fn duration(text: &str) -> Result<Ticks, String> {
    time(text).and_then(|time| if time > Ticks::ZERO { Ok(time) } else { Err("it must be more than zero".into()) })
}

pub(crate) fn io_method(text: &str) -> Result<IoMethod, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "read" | "write" => Ok(IoMethod::ReadWrite),
        "mmap" => Ok(IoMethod::Mmap),
        "userptr" => Ok(IoMethod::UserPtr),
        _ => Err("give read, write, mmap or userptr"),
    }
}

/// A line system, and the standard if it was named by one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct System {
    pub lines: LineSystem,
    pub standard: Option<Standard>,
}

pub(crate) fn system(text: &str) -> Result<System, &'static str> {
    let standard = Standard::from_name(text);
    let lines = match text {
        "525" => Some(LineSystem::Lines525),
        "625" => Some(LineSystem::Lines625),
        _ => standard.and_then(Standard::line_system),
    };
    let lines =
        lines.ok_or("give 525, 625, or a standard such as NTSC, NTSC-J, PAL, PAL-B, PAL-M, SECAM or SECAM-Lc")?;
    Ok(System { lines, standard })
}

pub(crate) fn timeline() -> impl TypedValueParser<Value = Timeline> {
    const CHOICES: [(&str, Timeline, &str); 4] = [
        ("auto", Timeline::Auto, "A cut of over a second closes up; a hole stays"),
        ("stamps", Timeline::Stamps, "Every gap stays, as in mpv"),
        ("pictures", Timeline::Pictures, "Every gap closes up, as in mkvmerge"),
        ("ffmpeg", Timeline::Ffmpeg, "A gap of up to 10 s stays, as when FFmpeg transcodes"),
    ];
    PossibleValuesParser::new(CHOICES.map(|(name, _, help)| PossibleValue::new(name).help(help))).map(|given| {
        CHOICES.iter().find(|(name, ..)| name.eq_ignore_ascii_case(&given)).map_or(Timeline::Auto, |choice| choice.1)
    })
}

pub(crate) fn pid(text: &str) -> Result<u16, &'static str> {
    let number = text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u16::from_str_radix(hex, 16));
    number.ok().filter(|&pid| pid < 0x2000).ok_or("give a number below 8192, or below 0x2000")
}

pub(crate) fn aspect() -> impl TypedValueParser<Value = Aspect> {
    PossibleValuesParser::new(Aspect::all().map(Aspect::name)).try_map(|name| name.parse::<Aspect>())
}

/// The names of the formats that can be read.
pub(crate) fn input_format() -> impl TypedValueParser<Value = Format> {
    let names = Format::all().filter(|format| format.is_readable()).chain([Format::Video]).map(Format::name);
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Format>())
}

/// The names of the formats that can be written.
pub(crate) fn output_format() -> impl TypedValueParser<Value = Format> {
    let names = Format::all().map(Format::name);
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Format>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_of_v4l2_ctl_gives_its_line_system() {
        let of_525 = "ntsc ntsc-M ntsc-J ntsc-K pal-M pal-60";
        let of_625 = "pal pal-B pal-G pal-H pal-N pal-Nc pal-I pal-D pal-K \
            secam secam-B secam-G secam-H secam-D secam-K secam-L secam-Lc";
        for (names, lines) in [(of_525, LineSystem::Lines525), (of_625, LineSystem::Lines625)] {
            for name in names.split(' ') {
                assert_eq!(system(name).map(|system| system.lines), Ok(lines), "{name}");
            }
        }
    }

    #[test]
    fn times_read_in_every_form() {
        let forms = [
            ("1.5", 1500),
            ("-0,5", -500),
            ("+250ms", 250),
            ("2s", 2000),
            ("1.5m", 90_000),
            ("1h", 3_600_000),
            ("1:30", 90_000),
            ("-01:00:00.040", -3_600_040),
        ];
        for (text, millis) in forms {
            assert_eq!(time(text), Ok(Ticks::from_millis(millis)), "{text}");
        }
        for text in ["", "s", "1e3", "nan", "1:2:3:4", "--1", "1001h"] {
            assert!(time(text).is_err(), "{text}");
        }
    }
}

//! The flags and commands that the library's messages point to.

use ivtv_vbi_formats::Hint;
use ivtv_vbi_services::subtitle::Track;

pub(crate) fn word(hint: Hint) -> String {
    match hint {
        Hint::InputFormat => "--from".into(),
        Hint::InputFormatOf(name) => format!("--from {name}"),
        Hint::Encoding => "--encoding".into(),
        Hint::Pid => "--pid".into(),
        Hint::PidOf(pid) => format!("--pid {pid:#x}"),
        Hint::Channel => "--channel".into(),
        Hint::Page => "-p".into(),
        Hint::Track(Track::Teletext(page)) => format!("-p {page}"),
        Hint::Track(channel) => format!("--channel {}", channel.to_string().to_lowercase()),
        Hint::Timeline => "--timeline".into(),
        Hint::Delay => "--delay".into(),
        Hint::DelayOf(delay) => format!("--delay {}", delay.millis() as f64 / 1000.0),
        Hint::Start(timecode) => format!("--start '{timecode}'"),
        Hint::Wss => "--wss".into(),
        Hint::Replace | Hint::ReplaceInRemux => "--replace".into(),
        Hint::TransportStream => "call the output .ts, or use -f ts".into(),
        Hint::Source => "--vbi".into(),
        Hint::VbiAlone => "extract -f ps".into(),
        Hint::Survey => "`ivtv-vbi info`".into(),
        other => other.to_string(),
    }
}

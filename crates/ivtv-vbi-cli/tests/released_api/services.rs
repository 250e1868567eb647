//! `ivtv_vbi_services`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;

use ivtv_vbi_services::DateTime;
use ivtv_vbi_services::vps::{Audio, Label, Network, Programme};
use ivtv_vbi_services::wss::{Aspect, ParseAspectError, Wss};

use crate::{Plain, is};

implements!(Network: Clone + Copy + Debug + PartialEq + Eq + Hash + Display + Plain);
fn network_code(this: Network) -> u16 {
    Network::code(this)
}
fn network_name(this: Network) -> Option<&'static str> {
    Network::name(this)
}

implements!(Label: Clone + Copy + Debug + PartialEq + Eq + Hash + Display + Plain);
fn label_variants(value: Label) {
    match value {
        Label::TimerControl | Label::Inhibit | Label::Interruption | Label::Continuation => {}
        Label::Programme { month, day, hour, minute, .. } => {
            is::<u8>(month);
            is::<u8>(day);
            is::<u8>(hour);
            is::<u8>(minute);
        }
        _ => {}
    }
}

implements!(Audio: Clone + Copy + Debug + PartialEq + Eq + Hash + Plain);
fn audio_variants(value: Audio) {
    match value {
        Audio::Unknown | Audio::Mono | Audio::Stereo | Audio::Dual => {}
    }
}
numbered!(Audio: Unknown = 0, Mono = 1, Stereo = 2, Dual = 3);

implements!(Programme: Clone + Copy + Debug + PartialEq + Eq + Hash + Display + Plain);
fn programme_decode(line: &[u8; 13]) -> Programme {
    Programme::decode(line)
}
fn programme_network(this: Programme) -> Network {
    Programme::network(this)
}
fn programme_label(this: Programme) -> Label {
    Programme::label(this)
}
fn programme_audio(this: Programme) -> Audio {
    Programme::audio(this)
}
fn programme_programme_type(this: Programme) -> Option<u8> {
    Programme::programme_type(this)
}

implements!(Aspect: Clone + Copy + Debug + PartialEq + Eq + Hash + Display + FromStr<Err = ParseAspectError> + Plain);
fn aspect_variants(value: Aspect) {
    match value {
        Aspect::Full4x3
        | Aspect::Letterbox14x9
        | Aspect::Letterbox14x9Top
        | Aspect::Letterbox16x9
        | Aspect::Letterbox16x9Top
        | Aspect::LetterboxWide
        | Aspect::Full14x9
        | Aspect::Anamorphic16x9 => {}
    }
}
numbered!(Aspect: Full4x3 = 0, Letterbox14x9 = 1, Letterbox14x9Top = 2, Letterbox16x9 = 3, Letterbox16x9Top = 4, LetterboxWide = 5, Full14x9 = 6, Anamorphic16x9 = 7);
fn aspect_all() -> impl Iterator<Item = Aspect> {
    Aspect::all()
}
fn aspect_name(this: Aspect) -> &'static str {
    Aspect::name(this)
}
implements!(Wss: From<Aspect>);

implements!(ParseAspectError: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);

implements!(Wss: Clone + Copy + Debug + PartialEq + Eq + Hash + From<Aspect> + Display + Plain);
fn wss_decode(data: &[u8; 2]) -> Option<Wss> {
    Wss::decode(data)
}
fn wss_encode(this: Wss) -> [u8; 2] {
    Wss::encode(this)
}
fn wss_aspect(this: Wss) -> Aspect {
    Wss::aspect(this)
}
fn wss_is_film(this: Wss) -> bool {
    Wss::is_film(this)
}
fn wss_has_teletext_subtitles(this: Wss) -> bool {
    Wss::has_teletext_subtitles(this)
}
fn wss_has_open_subtitles(this: Wss) -> bool {
    Wss::has_open_subtitles(this)
}
fn wss_has_surround_sound(this: Wss) -> bool {
    Wss::has_surround_sound(this)
}
fn wss_asserts_copyright(this: Wss) -> bool {
    Wss::asserts_copyright(this)
}
fn wss_restricts_copying(this: Wss) -> bool {
    Wss::restricts_copying(this)
}

implements!(DateTime: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash + Display + Plain);
fn date_time_date(this: DateTime) -> (u16, u8, u8) {
    DateTime::date(this)
}
fn date_time_time(this: DateTime) -> (u8, u8, u8) {
    DateTime::time(this)
}

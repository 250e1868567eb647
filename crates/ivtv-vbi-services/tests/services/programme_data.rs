//! XDS, WSS, VPS and packet 8/30.

use ivtv_vbi::Field;
use ivtv_vbi_services::caption::XdsDecoder;
use ivtv_vbi_services::teletext::ServiceData;
use ivtv_vbi_services::vps::Programme;
use ivtv_vbi_services::wss::{Aspect, Wss};

use crate::packets::*;

fn xds(script: &str) -> Vec<String> {
    let mut decoder = XdsDecoder::new();
    caption_frames(Field::Second, script)
        .iter()
        .filter_map(|frame| decoder.push(frame))
        .map(|packet| packet.to_string())
        .collect()
}

/// The end code for a packet of these bytes.
fn end(bytes: &[u8]) -> String {
    format!("0f{:02x}", bytes.iter().fold(0x0fu8, |sum, &byte| sum.wrapping_add(byte)).wrapping_neg() & 0x7f)
}

#[test]
fn xds_packets_may_be_interrupted_and_must_add_up() {
    let (name, letters) = (end(b"\x01\x03News"), end(b"\x05\x02WGBH"));
    assert_eq!(
        xds(&format!("0103 'Ne 1520 'CC 0502 'WGBH {letters} 0203 'ws {name}")),
        ["call letters WGBH", "programme \"News\""]
    );
    assert_eq!(xds(&format!("0103 'Nows {name} 0203 'News {name}")), [""; 0]);
    assert_eq!(xds(&format!("0501 'PBS {}", end(b"\x05\x01PBS"))), ["network \"PBS\""]);
    assert_eq!(
        xds(&format!("0701 6e45 544c 4164 {}", end(b"\x07\x01\x6e\x45\x54\x4c\x41\x64"))),
        ["time 2026-12-20T05:46:00Z"]
    );
    for (bytes, rating) in [
        ([0x43, 0x40], "PG-13"),
        ([0x68, 0x6d], "TV-14-DLV"),
        ([0x48, 0x62], "TV-Y7-FV"),
        ([0x58, 0x45], "14+"),
        ([0x78, 0x43], "13 ans +"),
    ] {
        assert_eq!(
            xds(&format!("0105 {:02x}{:02x} {}", bytes[0], bytes[1], end(&[1, 5, bytes[0], bytes[1]]))),
            [format!("rating {rating}")]
        );
    }
}

#[test]
fn wss_has_the_codes_of_the_standard() {
    let codes: Vec<_> = Aspect::all().map(|aspect| Wss::from(aspect).encode()[0]).collect();
    assert_eq!(codes, [0x08, 0x01, 0x02, 0x0b, 0x04, 0x0d, 0x0e, 0x07]);
    assert!((0..16).all(|code| Wss::decode(&[code, 0]).is_some() == codes.contains(&code)));
    let all = Wss::decode(&[0x0b, 0xf5]).unwrap();
    assert_eq!(
        all.to_string(),
        "16:9 letterbox, teletext subtitles, open subtitles outside the picture, copyright asserted, copying restricted"
    );
    assert_eq!(all.encode(), [0x0b, 0x35]);
}

#[test]
fn vps_has_service_codes_and_a_shared_network_code() {
    let decode = |third, label: u32, kind| {
        let [a, b, c, d] = (3 << 30 | label << 10 | 0xd << 6 | 3u32).to_be_bytes();
        Programme::decode(&[0, 0, third, 0, 0, 0, 0, 0, a, b, c, d, kind]).to_string()
    };
    assert_eq!(decode(0xd0, 0x7fff, 0), "ARD (CNI 0xDC1), timer control, dual sound");
    assert_eq!(decode(0x40, 0x7f7f, 0x21), "ZDF (CNI 0xDC2), interruption, mono, type 0x21");
}

#[test]
fn format_1_has_the_date_and_time() {
    // The standard's example: MJD 45000 is 31 January 1982.
    let data = [HAMMING[0], 0, 0, 0, 0, 0, 0, 0x22, 0xfe, 0xc5, 0x05, 0x61, 0x11, 0x34, 0x6a, 0x12, 0, 0, 0, 0];
    let decoded = ServiceData::decode(&packet(8, 30, data.into_iter().chain(b"Hello".map(odd)))).unwrap();
    assert_eq!(decoded.to_string(), "BBC One (CNI 0x447F), 1982-01-31T23:59:01Z, \"Hello\"");
    assert_eq!(decoded.offset_minutes(), Some(-60));
}

#[test]
fn an_xds_packet_does_not_cross_a_join() {
    let mut frames = caption_frames(Field::Second, &format!("0103 'News {}", end(b"\x01\x03News")));
    frames[2].set_join(Some(ivtv_vbi::Ticks::ZERO));
    let mut decoder = XdsDecoder::new();
    assert_eq!(frames.iter().find_map(|frame| decoder.push(frame)), None);
}

#[test]
fn the_label_for_no_specific_programme_is_named() {
    let line = [0, 0, 0x80, 0, 0, 0, 0, 0, 0x9f, 0xff, 0xff, 0x45, 0xff];
    assert_eq!(Programme::decode(&line).to_string(), "ARTE (CNI 0xD85), no specific label, stereo");
}

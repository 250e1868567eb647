//! The caption service descriptor of ATSC A/65, without which Android's player finds no captions.

use ivtv_vbi::{Field, Frame};
use ivtv_vbi_mpeg::ts::{CAPTION_SERVICE_DESCRIPTOR, Descriptors};
use ivtv_vbi_services::subtitle::{Decoder, Track};

use crate::units::Language;

const SERVICE_LEN: usize = 6;
const MAX_SERVICES: usize = 16;
/// The byte after the language, for line 21 in each field. Its bits 1 to 6 are reserved.
const LINE_21: [u8; 2] = [0x7e, 0x7f];
const DIGITAL_AND_FIELD_BITS: u8 = 0x81;
/// Neither "easy reader" nor "wide aspect ratio".
const PLAIN: [u8; 2] = [0x3f, 0xff];

/// Finds out which fields have captions with text. XDS alone makes no service.
pub(super) struct CaptionServices {
    decoder: Decoder,
    has_text: [bool; 2],
    language: Option<Language>,
}

impl CaptionServices {
    pub(super) fn new(language: Option<Language>) -> Self {
        Self { decoder: Decoder::new(), has_text: [false; 2], language }
    }

    pub(super) fn push(&mut self, frame: &Frame) {
        self.decoder.push(frame);
        self.take_cues();
    }

    /// Ends a pass over one file.
    pub(super) fn end_pass(&mut self) {
        self.decoder.finish();
        self.take_cues();
        self.decoder = Decoder::new();
    }

    /// Announces field 1 before its text is seen, as Android reads only the first PMT.
    pub(super) fn expect_field_1(&mut self) {
        self.has_text[0] = true;
    }

    fn take_cues(&mut self) {
        while let Some((track, _)) = self.decoder.pull() {
            if let Track::Caption(channel) = track {
                self.has_text[usize::from(channel.field() == Field::Second)] = true;
            }
        }
    }

    /// The video's `descriptors`, with a service for each field that has text and that they lack.
    pub(super) fn added_to(&self, descriptors: Descriptors) -> Descriptors {
        let own = descriptors.find(CAPTION_SERVICE_DESCRIPTOR).and_then(|content| content.get(1..));
        let own = own.unwrap_or_default().as_chunks::<SERVICE_LEN>().0;
        // A second field mostly has another language.
        let (mut services, mut language) = (own.to_vec(), self.language);
        for (kind, _) in LINE_21.into_iter().zip(self.has_text).filter(|&(_, has_text)| has_text) {
            let [a, b, c] = Language::descriptor_code(language.take());
            if own.iter().all(|service| (service[3] ^ kind) & DIGITAL_AND_FIELD_BITS != 0) {
                services.push([a, b, c, kind, PLAIN[0], PLAIN[1]]);
            }
        }
        if services.len() == own.len() || services.len() > MAX_SERVICES {
            return descriptors;
        }
        let mut all = descriptors.without(&[CAPTION_SERVICE_DESCRIPTOR]);
        all.push(CAPTION_SERVICE_DESCRIPTOR, &[&[0xe0 | services.len() as u8], services.as_flattened()].concat());
        all
    }
}

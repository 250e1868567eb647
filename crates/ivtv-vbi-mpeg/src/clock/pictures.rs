//! Adds up how long pictures show.

use crate::{LineSystem, Ticks};

/// The most B-pictures in a row that encoders commonly make.
pub(super) const MAX_B_RUN: u16 = 4;

/// What holds for all pictures of a sequence.
#[derive(Clone, Copy, Debug)]
pub struct Sequence {
    /// The television system that the rate stands for.
    pub system: LineSystem,
    /// The duration of a picture of two fields.
    pub picture_period: Ticks,
    /// Whether a repeat is one of whole frames.
    pub is_progressive: bool,
}

/// What a header in the video says about time.
#[derive(Clone, Copy, Debug)]
pub enum Header {
    /// A sequence starts.
    Sequence(Sequence),
    /// Whether that sequence is progressive.
    Progressive(bool),
    /// A picture starts.
    Picture {
        /// Its `temporal_reference`: its number in display order within the GOP.
        temporal_reference: u16,
        /// Whether it shows before the I- or P-picture that was coded before it.
        is_b: bool,
    },
    /// How that picture is shown.
    Structure {
        /// Whether it is a single field.
        is_field: bool,
        /// Whether its top field comes first.
        top_first: bool,
        /// Whether its first field is shown again.
        repeats: bool,
    },
}

/// The pictures from some PTS on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PictureCount {
    /// Fields shown by all pictures so far, and by the latest one.
    fields: i64,
    latest_fields: i64,
    leading: LeadingPictures,
    /// The fields that show before the first picture, so far.
    pub leading_fields: i64,
    pub has_pulldown: bool,
    pub starts_with_b: bool,
    /// The `temporal_reference` of the latest I- or P-picture, and of the last picture to show before it.
    anchor: Option<u16>,
    before_anchor: Option<u16>,
}

/// The search for B-pictures that follow the first picture but show before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum LeadingPictures {
    #[default]
    BeforeFirst,
    InFirst,
    Counting,
    Done,
}

impl PictureCount {
    pub(super) fn add(&mut self, header: Header, is_progressive: bool) {
        match header {
            Header::Picture { temporal_reference, is_b } => self.picture(temporal_reference, is_b),
            Header::Structure { is_field, top_first, repeats } if self.has_pictures() => {
                self.has_pulldown |= repeats && !is_progressive;
                self.set_latest_fields(if is_field { 1 } else { frame_fields(repeats, top_first, is_progressive) });
            }
            _ => {}
        }
    }

    /// The fields of all pictures. A PTS stands for at least one frame.
    pub(super) fn fields(&self) -> i64 {
        self.fields.max(2)
    }

    pub(super) fn fields_before_latest(&self) -> i64 {
        self.fields - self.latest_fields
    }

    /// The fields of the B-pictures that show before the latest I- or P-picture, and have not come yet.
    pub(super) fn awaited_fields(&self) -> i64 {
        // `temporal_reference` starts again in each GOP.
        let awaited = self
            .anchor
            .zip(self.before_anchor)
            .map(|(anchor, before)| anchor.checked_sub(before + 1).unwrap_or(anchor));
        awaited.filter(|&awaited| awaited <= MAX_B_RUN).map_or(0, |awaited| 2 * i64::from(awaited))
    }

    pub(super) fn leading_is_known(&self) -> bool {
        self.leading == LeadingPictures::Done
    }

    pub(super) fn has_pictures(&self) -> bool {
        self.fields > 0
    }

    fn picture(&mut self, temporal_reference: u16, is_b: bool) {
        self.starts_with_b |= is_b && !self.has_pictures();
        if is_b {
            self.before_anchor = Some(temporal_reference);
        } else if self.anchor != Some(temporal_reference) {
            // The I- or P-picture before this one shows right after the B-pictures that were coded after it.
            self.before_anchor =
                self.anchor.replace(temporal_reference).or(self.before_anchor.map(|last_b| last_b + 1));
        }
        self.leading = match self.leading {
            LeadingPictures::BeforeFirst if !is_b => LeadingPictures::InFirst,
            LeadingPictures::InFirst if self.fields == 1 => LeadingPictures::InFirst,
            LeadingPictures::InFirst | LeadingPictures::Counting if is_b => LeadingPictures::Counting,
            _ => LeadingPictures::Done,
        };
        self.latest_fields = 0;
        self.set_latest_fields(2);
    }

    fn set_latest_fields(&mut self, fields: i64) {
        let more = fields - self.latest_fields;
        self.fields += more;
        if self.leading == LeadingPictures::Counting {
            self.leading_fields += more;
        }
        self.latest_fields = fields;
    }
}

/// For how many fields a frame picture shows.
pub(crate) fn frame_fields(repeats: bool, top_first: bool, is_progressive: bool) -> i64 {
    match (repeats, is_progressive, top_first) {
        (false, ..) => 2,
        (true, false, _) => 3,
        (true, true, false) => 4,
        (true, true, true) => 6,
    }
}

/// How long a number of fields show.
pub(super) fn duration(fields: i64, sequence: Option<Sequence>) -> Ticks {
    let period = sequence.map_or(LineSystem::Lines625.frame_period(), |sequence| sequence.picture_period);
    super::half(period * fields)
}

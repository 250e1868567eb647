//! WebVTT files that were joined, as the segments of an HLS stream are (RFC 8216 section 3.5).

use ivtv_vbi::Ticks;

use super::timing;

pub(super) const SIGNATURE: &str = "WEBVTT";
pub(super) const TIMESTAMP_MAP: &str = "X-TIMESTAMP-MAP";
const PTS_WRAP: Ticks = Ticks::new(1 << 33);

/// The segment being read.
#[derive(Default)]
pub(super) struct HlsSegment {
    /// How many headers there have been.
    pub number: usize,
    /// The first line of the file, which other segments are likely to repeat.
    pub signature: String,
    /// What to add to the times of its cues. `None` if it has no `X-TIMESTAMP-MAP`.
    pub shift: Option<Ticks>,
    /// `MPEGTS` less `LOCAL`, in the first map and in the latest.
    offsets: Option<(Ticks, Ticks)>,
}

impl HlsSegment {
    pub(super) fn follows_a_map(&self) -> bool {
        self.offsets.is_some()
    }

    /// If `line` ends with the first line of a segment, the text before that.
    pub(super) fn before_signature<'a>(&self, line: &'a str) -> Option<&'a str> {
        let own = line.strip_suffix(&self.signature).filter(|_| !self.signature.is_empty());
        let before = own.or_else(|| line.strip_suffix(SIGNATURE))?;
        // After a space it is a word in a sentence.
        (!before.ends_with(' ')).then(|| before.trim_end_matches('\u{feff}'))
    }

    /// Takes what follows the name in a line such as `X-TIMESTAMP-MAP=MPEGTS:900000,LOCAL:00:00:00.000`.
    /// `None` if that cannot be read.
    pub(super) fn map(&mut self, value: &str) -> Option<()> {
        let fields = value.trim_start().strip_prefix('=')?.split(',');
        let field = |name| fields.clone().find_map(|field| field.trim().strip_prefix(name)).map(str::trim);
        let pts = Ticks::new(field("MPEGTS:")?.parse().ok()?);
        let (_, local) = timing::timestamp(field("LOCAL:")?).ok().filter(|(rest, _)| rest.is_empty())?;
        let (first, latest) = self.offsets.unwrap_or((pts - local, pts - local));
        let wraps = ((latest - (pts - local)).get().saturating_add(PTS_WRAP.get() / 2) / PTS_WRAP.get()).max(0);
        let offset = pts - local + PTS_WRAP * wraps;
        (self.offsets, self.shift) = (Some((first, offset)), Some(offset - first));
        Some(())
    }
}

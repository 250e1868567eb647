//! Sorts the pairs of line 21 into caption channels, and leaves out text mode and XDS.

use ivtv_vbi::{Field, Frame, Ticks};

use super::Channel;
use super::characters::{self, SOLID_BLOCK};
use super::code::{
    COLUMNS, Control, MiscellaneousCode, NULL_PAIR, is_control, is_null, is_text, is_xds, parity_errors,
};
use super::loss::{LineWatch, ReceivedPair};
use super::noise::NoiseMeter;
use super::screen::CaptionScreen;
use crate::parity;
use crate::subtitle::Cue;

/// A control code's second copy comes in the next frame, or a little later where nulls were mixed in.
const REPEAT_WITHIN: Ticks = Ticks::from_millis(110);
/// After this many errors with no top bit set in any character, the sender is taken to omit parity.
const ERRORS_WITHOUT_PARITY: u64 = 4;
/// A longer loss is marked as one pair, or its blocks would push the text off the row.
const MAX_MARKED_PAIRS: u32 = 3;

#[derive(Debug, Default)]
pub(crate) struct CaptionDecoder {
    fields: [FieldDecoder; 2],
}

/// The two channels of a field.
#[derive(Debug, Default)]
struct FieldDecoder {
    screens: [CaptionScreen; 2],
    line: LineWatch,
    noise: NoiseMeter,
    /// Characters belong to the channel of the last control code. This is its index.
    channel: Option<usize>,
    /// The pairs of field 1 before its first control code. They are dropped if they are too many for one row.
    opening: Vec<([u8; 2], Ticks)>,
    has_had_control: bool,
    in_xds: bool,
    /// A code whose second copy has yet to come.
    last_control: Option<([u8; 2], Ticks)>,
    held: Option<HeldPair>,
    parity_errors: u64,
    has_parity_bits: bool,
}

/// A pair with bad parity, or a code after a loss. It waits to see whether the next pair repeats it.
#[derive(Clone, Copy, Debug)]
struct HeldPair {
    pair: [u8; 2],
    time: Ticks,
    lost_before: u32,
    follows_null: bool,
}

impl CaptionDecoder {
    #[inline]
    pub(crate) fn push(&mut self, frame: &Frame) {
        for (field, decoder) in [Field::First, Field::Second].into_iter().zip(&mut self.fields) {
            if decoder.held.is_some_and(|held| frame.time() - held.time > REPEAT_WITHIN) {
                decoder.release(field, None);
            }
            if let Some(arrival) = decoder.line.push(frame, field).filter(|arrival| !is_null(arrival.pair)) {
                decoder.receive(field, arrival, frame.time());
            }
        }
    }

    /// Ends the cues that are on screen, and drops half-loaded captions.
    pub(crate) fn stop(&mut self, time: Ticks) {
        for (field, decoder) in [Field::First, Field::Second].into_iter().zip(&mut self.fields) {
            decoder.release(field, None);
            // After a cut, roll-up most likely goes on in the middle of a row. Half a pop-on caption is of no use.
            decoder.channel =
                decoder.channel.filter(|&channel| !decoder.in_xds && decoder.screens[channel].is_rolling());
            (decoder.in_xds, decoder.last_control) = (false, None);
            decoder.opening.clear();
            decoder.screens.iter_mut().for_each(|screen| screen.reset(time));
        }
    }

    #[inline]
    pub(crate) fn take_cues(&mut self, mut take: impl FnMut(Channel, Cue)) {
        let screens = self.fields.iter_mut().flat_map(|field| &mut field.screens);
        for (channel, screen) in Channel::ALL.into_iter().zip(screens).filter(|(_, screen)| !screen.cues.is_empty()) {
            screen.cues.drain(..).for_each(|cue| take(channel, cue));
        }
    }

    /// The next channel whose screen may have changed since it was last returned.
    pub(crate) fn take_touched(&mut self) -> Option<Channel> {
        let screens = self.fields.iter_mut().flat_map(|field| &mut field.screens);
        Channel::ALL
            .into_iter()
            .zip(screens)
            .find_map(|(channel, screen)| std::mem::take(&mut screen.is_touched).then_some(channel))
    }

    pub(crate) fn on_screen(&self, channel: Channel, time: Ticks) -> Option<Cue> {
        self.field(channel).screens[usize::from(channel.is_second())].on_screen(time)
    }

    fn field(&self, channel: Channel) -> &FieldDecoder {
        &self.fields[channel.field() as usize]
    }

    pub(crate) fn parity_errors(&self, channel: Channel) -> u64 {
        self.field(channel).parity_errors
    }

    pub(crate) fn is_noise(&self, channel: Channel) -> bool {
        self.field(channel).noise.is_noise(usize::from(channel.is_second()))
    }
}

fn is_valid_control(pair: [u8; 2]) -> bool {
    is_control(pair[0]) && parity_errors(&pair) == 0
}

fn differ_by_one_bit(a: [u8; 2], b: [u8; 2]) -> bool {
    (u16::from_be_bytes(a) ^ u16::from_be_bytes(b)).count_ones() == 1
}

impl FieldDecoder {
    fn receive(&mut self, field: Field, ReceivedPair { pair, before, loss }: ReceivedPair, time: Ticks) {
        self.noise.push(field, pair, self.channel);
        if self.release(field, Some(pair)) {
            return;
        }
        let first_copy = self.last_control.take().filter(|&(_, then)| time - then <= REPEAT_WITHIN);
        if first_copy.is_some_and(|(first, _)| first == pair || differ_by_one_bit(first, pair)) {
            return;
        }
        let lost = loss.map_or(0, |loss| loss.pairs());
        let follows_null = before.is_none_or(is_null);
        // Mark a loss only next to text. The lost repeat of a control code does not count.
        let lost_before = match before {
            Some(before) if is_text(before) => lost,
            _ if is_text(pair) && !follows_null => lost.saturating_sub(first_copy.is_some().into()),
            _ => 0,
        };
        let is_broken = !parity::is_odd(pair[0]) || (is_control(pair[0]) && !parity::is_odd(pair[1]));
        if is_broken || (lost_before > 0 && is_control(pair[0])) {
            self.held = Some(HeldPair { pair, time, lost_before, follows_null });
        } else {
            self.mark_loss(lost_before, time);
            self.apply(field, pair, time);
        }
    }

    /// Decodes the held pair. Returns true if `next` is its repeat and has been used up.
    fn release(&mut self, field: Field, next: Option<[u8; 2]>) -> bool {
        let Some(HeldPair { pair, time, lost_before, follows_null }) = self.held.take() else {
            return false;
        };
        let is_doubled = next == Some(pair);
        if is_valid_control(pair) {
            // If no copy follows, one of the lost pairs was the first copy.
            self.mark_loss(lost_before.saturating_sub((!is_doubled).into()), time);
            self.apply(field, pair, time);
            return false;
        }
        self.mark_loss(lost_before, time);
        let is_first_copy = next.is_some_and(|next| is_valid_control(next) && differ_by_one_bit(next, pair));
        let is_broken_null = follows_null && !self.ignores_parity() && differ_by_one_bit(pair, NULL_PAIR);
        if pair[0] & 0x7f >= 0x20 && !is_first_copy && !is_broken_null {
            self.write(pair, time);
            return false;
        }
        self.parity_errors += 1;
        if is_control(pair[0]) && is_doubled {
            // Hand-made files get parity wrong in both copies. A code that only moves the cursor is then safe to follow.
            self.parity_errors += 1;
            if matches!(Control::parse(pair).0, Control::Preamble { .. } | Control::Tab(_)) {
                self.apply(field, pair, time);
                self.last_control = None;
            }
            return true;
        }
        if is_first_copy || is_broken_null || parity::is_odd(pair[0]) {
            return false;
        }
        // The first byte may have been a letter or a code, so the second means nothing either.
        // Only XDS has a second byte that is no character.
        if field == Field::Second && is_xds(pair[0]) && (1..0x20).contains(&(pair[1] & 0x7f)) {
            self.in_xds = pair[0] & 0x7f != 0x0f;
        } else if !self.ignores_parity() {
            self.mark_loss(1, time);
        }
        false
    }

    fn apply(&mut self, field: Field, pair: [u8; 2], time: Ticks) {
        if is_xds(pair[0]) {
            self.in_xds = field == Field::Second && pair[0] & 0x7f != 0x0f;
        } else if is_control(pair[0]) {
            let (control, is_second) = Control::parse(pair);
            let channel = usize::from(is_second);
            (self.channel, self.in_xds, self.last_control) = (Some(channel), false, Some((pair, time)));
            self.has_had_control = true;
            // The recording began within a row of roll-up if its first code starts the next row.
            let opening = std::mem::take(&mut self.opening);
            if let Control::Command(
                MiscellaneousCode::RollUp2
                | MiscellaneousCode::RollUp3
                | MiscellaneousCode::RollUp4
                | MiscellaneousCode::CarriageReturn,
            ) = control
                && opening.len() <= COLUMNS
            {
                opening.into_iter().for_each(|(pair, time)| self.write(pair, time));
            }
            self.screens[channel].control(control, time);
        } else if !self.has_had_control {
            // On field 2 they may be the rest of an XDS packet.
            if field == Field::First && self.opening.len() <= COLUMNS {
                self.opening.push((pair, time));
            }
        } else {
            self.write(pair, time);
        }
    }

    fn write(&mut self, pair: [u8; 2], time: Ticks) {
        let Some(channel) = self.channel.filter(|_| !self.in_xds) else { return };
        for byte in pair {
            let is_broken = !parity::is_odd(byte);
            // One wrong bit can make a letter or a space look like no character at all.
            let unreadable = (is_broken && (byte != 0 || self.has_parity_bits)).then_some(SOLID_BLOCK);
            let Some(character) = characters::basic(byte & 0x7f).or(unreadable) else { continue };
            self.parity_errors += u64::from(is_broken);
            self.has_parity_bits |= byte & 0x80 != 0;
            self.screens[channel].ignores_parity = self.ignores_parity();
            self.screens[channel].write(character, is_broken, time);
        }
    }

    fn mark_loss(&mut self, pairs: u32, time: Ticks) {
        let Some(channel) = self.channel.filter(|_| !self.in_xds) else { return };
        let blocks = if pairs > MAX_MARKED_PAIRS { 2 } else { 2 * pairs };
        (0..blocks).for_each(|_| self.screens[channel].write(SOLID_BLOCK, false, time));
    }

    fn ignores_parity(&self) -> bool {
        !self.has_parity_bits && self.parity_errors >= ERRORS_WITHOUT_PARITY
    }
}

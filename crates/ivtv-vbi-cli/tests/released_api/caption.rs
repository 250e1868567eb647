//! `ivtv_vbi_services::caption`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;

use ivtv_vbi::{Field, Frame};
use ivtv_vbi_services::DateTime;
use ivtv_vbi_services::caption::{
    Channel, NULL_PAIR, ParseChannelError, Xds, XdsDecoder, changes_display, describe, parity_errors,
};

use crate::{Plain, is};

implements!(Channel: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash + Display);
implements!(Channel: FromStr<Err = ParseChannelError> + Plain);
fn channel_variants(value: Channel) {
    match value {
        Channel::Cc1 | Channel::Cc2 | Channel::Cc3 | Channel::Cc4 => {}
    }
}
numbered!(Channel: Cc1 = 0, Cc2 = 1, Cc3 = 2, Cc4 = 3);
const fn channel_field(this: Channel) -> Field {
    Channel::field(this)
}

implements!(ParseChannelError: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);

const _: [u8; 2] = NULL_PAIR;

fn call_changes_display(pair: &[u8; 2]) -> bool {
    changes_display(pair)
}

fn call_describe(field: Field, pair: &[u8; 2]) -> String {
    describe(field, pair)
}

fn call_parity_errors(pair: &[u8; 2]) -> usize {
    parity_errors(pair)
}

implements!(Xds: Clone + Debug + PartialEq + Eq + Display + Plain);
fn xds_variants(value: Xds) {
    match value {
        Xds::ProgrammeName(field_0) => {
            is::<String>(field_0);
        }
        Xds::Rating(field_0) => {
            is::<String>(field_0);
        }
        Xds::Network(field_0) => {
            is::<String>(field_0);
        }
        Xds::CallLetters(field_0) => {
            is::<String>(field_0);
        }
        Xds::Time(field_0) => {
            is::<DateTime>(field_0);
        }
        _ => {}
    }
}

implements!(XdsDecoder: Debug + Default + Plain);
fn xds_decoder_new() -> XdsDecoder {
    XdsDecoder::new()
}
fn xds_decoder_push(this: &mut XdsDecoder, frame: &Frame) -> Option<Xds> {
    XdsDecoder::push(this, frame)
}

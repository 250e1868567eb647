//! What release 9b02cdc added. A function that is neither generic nor `const` stands as a pointer of its type.

/// The fields that a variant can be matched for.
macro_rules! has_fields {
    ($type:ident::$variant:ident { $($field:ident: $field_type:ty),+ }) => {
        const _: fn($type) = |value| {
            if let $type::$variant { $($field,)+ .. } = value {
                $(crate::is::<$field_type>($field);)+
            }
        };
    };
}

mod formats;
mod frames;
mod services;
mod v4l2;

//! What can fill a placeholder.

use std::borrow::Cow;

use crate::Message;

/// Texts and plain numbers stand as they are. A type that has words of its own gives them as a message.
pub trait ToMessage {
    fn to_message(&self) -> Message;
}

/// Lets types fill placeholders with what their `Display` writes, which must be the same in every language.
#[macro_export]
macro_rules! verbatim_arguments {
    ($($name:ty),+ $(,)?) => {$(
        impl $crate::ToMessage for $name {
            fn to_message(&self) -> $crate::Message {
                $crate::Message::verbatim(self)
            }
        }
    )+};
}

verbatim_arguments!(str, String, Cow<'_, str>, char, u8, u16, u32, u64, usize, i8, i16, i32, i64, isize, f64);
// The operating system and the JSON parser word their errors themselves.
verbatim_arguments!(std::io::Error, serde_json::Error, serde_json::Value, std::path::Display<'_>);

impl ToMessage for Message {
    fn to_message(&self) -> Message {
        self.clone()
    }
}

impl<T: ToMessage + ?Sized> ToMessage for &T {
    fn to_message(&self) -> Message {
        (**self).to_message()
    }
}

/// `None` leaves the placeholder empty.
impl<T: ToMessage> ToMessage for Option<T> {
    fn to_message(&self) -> Message {
        self.as_ref().map(T::to_message).unwrap_or_default()
    }
}

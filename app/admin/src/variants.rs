//! What a module file calls an enum's variants, which is also their value in a form.

pub fn key_of(variant: impl serde::Serialize) -> String {
    typeloom_model::json_text(&serde_json::json!(variant))
}

pub fn from_key<T: serde::de::DeserializeOwned>(key: &str) -> Option<T> {
    serde_json::from_value(key.into()).ok()
}

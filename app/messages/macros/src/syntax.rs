//! Parses what stands between a macro's brackets: `"context": "text" | "plural", name = value`.
//! The test that extracts the catalogue reads the sources with this same file.

use syn::parse::{Parse, ParseStream};
use syn::{LitStr, Token};

/// What identifies a message in the catalogue.
pub struct Key {
    /// It tells apart messages that are the same in English, such as a verb and a noun.
    pub context: Option<LitStr>,
    pub text: LitStr,
    pub plural: Option<LitStr>,
}

impl Parse for Key {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let first: LitStr = input.parse()?;
        let has_context = input.parse::<Option<Token![:]>>()?.is_some();
        let (context, text) = if has_context { (Some(first), input.parse()?) } else { (None, first) };
        let plural = input.parse::<Option<Token![|]>>()?.map(|_| input.parse()).transpose()?;
        Ok(Self { context, text, plural })
    }
}

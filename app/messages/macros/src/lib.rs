//! The macros of `typeloom-messages`, which documents them. They check each text's placeholders at compile time.

mod syntax;

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;
use syn::{Expr, Ident, LitStr, Token, parse_macro_input};

use syntax::Key;

/// The argument that chooses between the forms of a plural.
const COUNT: &str = "count";

/// Makes a `Message`, which is put into words later.
#[proc_macro]
pub fn msg(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    parse_macro_input!(input as Call).message().into()
}

/// Puts a message into words now, in the current language. Like a literal, it is a `&'static str` if it
/// has no placeholders. Like `format!`, it is a `String` otherwise.
#[proc_macro]
pub fn t(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let call = parse_macro_input!(input as Call);
    let message = call.message();
    if call.is_plain() { lookup(&call.key) } else { quote!(#message.translated()) }.into()
}

/// Gives a text in the current language with its placeholders left in, for code that fills them itself.
#[proc_macro]
pub fn template(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let key = parse_macro_input!(input as Key);
    match &key.plural {
        Some(plural) => syn::Error::new(plural.span(), "a template has no plural").into_compile_error(),
        None => lookup(&key),
    }
    .into()
}

struct Call {
    key: Key,
    /// Each placeholder once, with its value. As in `format!`, one that is not given is a variable in scope.
    arguments: Vec<(String, TokenStream)>,
}

impl Parse for Call {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let key: Key = input.parse()?;
        let mut names = placeholders(&key.text)?;
        if let Some(plural) = &key.plural {
            names.extend(placeholders(plural)?);
            names.push(COUNT.to_owned());
        }
        let mut arguments: Vec<(String, TokenStream)> = Vec::new();
        while input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
            let name: Ident = input.parse()?;
            input.parse::<Token![=]>()?;
            let value: Expr = input.parse()?;
            if !names.contains(&name.to_string()) {
                return Err(syn::Error::new(name.span(), "the text has no such placeholder"));
            }
            arguments.push((name.to_string(), quote!(#value)));
        }
        for name in names {
            if arguments.iter().all(|(given, _)| *given != name) {
                let variable = Ident::new(&name, key.text.span());
                arguments.push((name, quote!(#variable)));
            }
        }
        Ok(Self { key, arguments })
    }
}

impl Call {
    fn is_plain(&self) -> bool {
        self.arguments.is_empty() && !self.key.text.value().contains(['{', '}'])
    }

    fn message(&self) -> TokenStream {
        let Key { context, text, plural } = &self.key;
        let context = optional(context);
        if self.arguments.is_empty() {
            return quote!(::typeloom_messages::Message::plain(#context, #text));
        }
        let arguments = self.arguments.iter().map(|(name, value)| {
            let argument = if plural.is_some() && name == COUNT {
                quote_spanned!(value.span()=> ::typeloom_messages::number(#value))
            } else {
                quote_spanned!(value.span()=> ::typeloom_messages::ToMessage::to_message(&(#value)))
            };
            quote!((#name, #argument))
        });
        let plural = optional(plural);
        quote!(::typeloom_messages::Message::with_arguments(#context, #text, #plural, &mut [#(#arguments),*]))
    }
}

fn lookup(Key { context, text, .. }: &Key) -> TokenStream {
    let context = optional(context);
    quote!(::typeloom_messages::translate(#context, #text))
}

fn optional(text: &Option<LitStr>) -> TokenStream {
    text.as_ref().map_or(quote!(None), |text| quote!(Some(#text)))
}

/// The names between braces. A doubled brace stands for itself.
fn placeholders(text: &LitStr) -> syn::Result<Vec<String>> {
    let value = text.value().replace("{{", "");
    let name_in = |rest: &str| match rest.split_once('}') {
        Some((name, _)) if syn::parse_str::<Ident>(name).is_ok() => Ok(name.to_owned()),
        _ => Err(syn::Error::new(text.span(), "a placeholder is a name between braces, such as {field}")),
    };
    value.split('{').skip(1).map(name_in).collect()
}

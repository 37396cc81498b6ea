//! What the forms that edit the model share, from an admin's type editor to anyone's saved view.

pub mod change;
pub mod draft;
pub mod filters;
pub mod form;
pub mod locales;
pub mod offers;
pub mod order;
pub mod pivot;
pub mod slots;
pub mod stale;

//! Which records a query looks at, and where its search looks.

/// Whether a query looks into the trash. Rights hold in every scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Live,
    Trashed,
    /// Live and trashed records. A record in the trash still reaches those that were deleted along with it.
    Any,
    /// Live and trashed records, also at the far end of every link, just as they lie in the tables.
    Stored,
}

/// Where a search looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Searched {
    Everything,
    /// The search also looks in the titles of the records that the links lead to.
    WithLinks,
    /// The search looks only in the fields that the title is made of.
    Title,
}

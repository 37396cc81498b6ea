//! The example modules that are built in.

use typeloom_kit::serving::Example;

pub const EXAMPLES: &[Example] = &[
    Example {
        name: "blog",
        summary: "Posts with an author, media and an SEO record, and two directives for the document API.",
        json: include_str!("../../examples/blog.json"),
    },
    Example {
        name: "helpdesk",
        summary: "Tickets in a tree of categories, with subtasks, notes, attachments and a dashboard.",
        json: include_str!("../../examples/helpdesk.json"),
    },
    Example {
        name: "lending",
        summary: "Loans to a tree of clients that come from a CSV file, with a hook and an action.",
        json: include_str!("../../examples/lending.json"),
    },
    Example {
        name: "media",
        summary: "Movies and books that extend one type, their cast, and items that include them all.",
        json: include_str!("../../examples/media.json"),
    },
    Example {
        name: "network",
        summary: "Services that manage each other and use resources, each built to a specification.",
        json: include_str!("../../examples/network.json"),
    },
    Example {
        name: "shelter",
        summary: "Dogs with several breeds and pictures, and the kennels that they live in.",
        json: include_str!("../../examples/shelter.json"),
    },
];

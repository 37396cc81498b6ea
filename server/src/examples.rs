//! The example modules that are built in.

use typeloom_kit::serving::Example;
use typeloom_messages::msg;

pub const EXAMPLES: &[Example] = &[
    Example {
        name: "blog",
        label: msg!("an example module": "Blog"),
        summary: msg!(
            "Posts with an author, media and an SEO record, and two directives for the document API."
        ),
        json: include_str!("../../examples/blog.json"),
    },
    Example {
        name: "helpdesk",
        label: msg!("an example module": "Helpdesk"),
        summary: msg!("Tickets in a tree of categories, with subtasks, notes, attachments and a dashboard."),
        json: include_str!("../../examples/helpdesk.json"),
    },
    Example {
        name: "lending",
        label: msg!("an example module": "Lending"),
        summary: msg!("Loans to a tree of clients that come from a CSV file, with a hook and an action."),
        json: include_str!("../../examples/lending.json"),
    },
    Example {
        name: "media",
        label: msg!("an example module": "Media"),
        summary: msg!("Movies and books that extend one type, their cast, and items that include them all."),
        json: include_str!("../../examples/media.json"),
    },
    Example {
        name: "network",
        label: msg!("an example module": "Network"),
        summary: msg!("Services that manage each other and use resources, each built to a specification."),
        json: include_str!("../../examples/network.json"),
    },
    Example {
        name: "rental",
        label: msg!("an example module": "Equipment hire"),
        summary: msg!(
            "Bookings with lines that cannot overlap, repair jobs, and invoices that lock. It has no script."
        ),
        json: include_str!("../../examples/rental.json"),
    },
    Example {
        name: "shelter",
        label: msg!("an example module": "Shelter"),
        summary: msg!("Dogs with several breeds and pictures, and the kennels that they live in."),
        json: include_str!("../../examples/shelter.json"),
    },
];

//! The program from outside: the real binary, a real database, and HTTP on loopback.

mod app;
mod change_sets;
mod command_line;
mod dropped_requests;
mod elsewhere;
mod events;
mod files;
mod filtering;
mod formats;
mod guards;
mod history;
mod leaks;
mod model_routes;
mod old_clients;
mod other_stacks;
mod outdated_forms;
mod pages;
mod people;
mod programs;
mod records;
mod rights;
mod share_links;
mod sharing_views;
mod two_admins;
mod undo;
mod views;

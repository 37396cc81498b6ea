//! Feeds any bytes to the parsers that we wrote, and on to a real database. Each must give a result or
//! a refusal: never a panic, and never an internal error.

mod seeds;

use tokio::runtime::Runtime;
use typeloom_engine::testing::Scratch;
use typeloom_engine::{
    Access, Actor, ApplyOptions, Cursor, Engine, Error, ImportFile, ImportOptions, ModelEdit, Progress,
    Query, Result,
};
use typeloom_messages::Message;
use typeloom_model::expr::Purpose;
use typeloom_model::module_file::{self, ModuleFile, foreign};
use typeloom_model::{Input, Model, words};

#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// As a filter, a sort, a group and a measure.
    Expression,
    Module,
    /// rxModels packages and `_entity` files.
    Foreign,
    /// A query of the document API.
    Document,
    /// A file to import: its encoding, dialect and header, and the numbers and dates in it.
    Sheet,
    /// The same, and on into the database. It is far slower.
    Import,
    /// As the value of each kind of field, as a search and as a cursor.
    Text,
}

/// An engine with the helpdesk example.
pub struct Rig {
    access: Access,
    runtime: Runtime,
    scratch: Scratch,
}

impl Target {
    pub const ALL: [Target; 7] = {
        use Target::*;
        [Expression, Module, Foreign, Document, Sheet, Import, Text]
    };
}

impl Rig {
    pub fn start() -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().expect("a runtime");
        let mut scratch = runtime.block_on(Scratch::new());
        scratch.settings.query_timeout = std::time::Duration::from_secs(1);
        let install = async {
            let engine = Engine::open(scratch.settings.clone()).await?;
            let edit = ModelEdit::Apply(Box::new(ModuleFile::parse(seeds::HELPDESK.as_bytes())?));
            engine.access(Actor::system()).await?.change_model(edit, ApplyOptions::default()).await?;
            engine.access(Actor::system()).await
        };
        Self { access: runtime.block_on(install).expect("the example applies"), runtime, scratch }
    }

    /// Tells whether the input was accepted.
    pub fn feed(&self, target: Target, input: &[u8]) -> bool {
        let text = String::from_utf8_lossy(input);
        let outcomes = self.runtime.block_on(async {
            match target {
                Target::Expression => self.expression(&text).await,
                Target::Module => vec![self.module(input)],
                Target::Foreign => vec![self.foreign(input)],
                Target::Document => vec![self.document(input).await],
                Target::Sheet | Target::Import => vec![self.sheet(target, input).await],
                Target::Text => self.text(&text).await,
            }
        });
        for outcome in &outcomes {
            assert!(!matches!(outcome, Err(Error::Internal(_))), "{target:?} {text:?}: {outcome:?}");
        }
        outcomes.iter().any(Result::is_ok)
    }

    fn tickets(&self) -> Query {
        Query::new(self.access.model().type_named("Ticket").expect("the example's type").id)
    }

    async fn expression(&self, text: &str) -> Vec<Result<()>> {
        let (access, all) = (&self.access, self.tickets());
        let context = access.expressions(all.subject);
        context.complete(text);
        if let Ok(stored) = context.store(text, Purpose::Filter) {
            let again = context.read(&stored.text(access.model()), Purpose::Filter);
            assert_eq!(again.ok(), context.read(text, Purpose::Filter).ok(), "{text:?} as it is stored");
        }
        let list = async |query| access.list(&query).await.map(drop);
        let totals = async |groups, measure| {
            access.totals(&all, groups, vec![context.read(measure, Purpose::Measure)?]).await.map(drop)
        };
        vec![
            async { list(all.clone().and(context.read(text, Purpose::Filter)?)).await }.await,
            async { list(Query { sort: context.sort(text)?, ..all.clone() }).await }.await,
            async { totals(vec![context.read(text, Purpose::Group)?], "count()").await }.await,
            totals(Vec::new(), text).await,
        ]
    }

    /// What is accepted can be exported, and that applies again.
    fn module(&self, input: &[u8]) -> Result<()> {
        let file = ModuleFile::parse(input)?;
        let model = self.applied(self.access.model(), &file)?;
        let exported = module_file::export(&model, model.module_named(&file.module)?);
        self.applied(&model, &exported).map(drop).map_err(|error| Error::internal(error.to_string()))
    }

    fn foreign(&self, input: &[u8]) -> Result<()> {
        let file = foreign::convert(input, Some("converted")).map_err(Error::BadRequest)?.file;
        self.applied(self.access.model(), &file).map(drop).map_err(|error| Error::internal(error.to_string()))
    }

    fn applied(&self, model: &Model, file: &ModuleFile) -> Result<Model> {
        let count = std::cell::Cell::new(0);
        let new_id = || format!("v{}n{}", model.version(), count.replace(count.get() + 1));
        Ok(Model::new(model.version() + 1, module_file::apply(model, file, &new_id).map_err(Error::Invalid)?))
    }

    async fn document(&self, input: &[u8]) -> Result<()> {
        let request =
            serde_json::from_slice(input).map_err(|error| Error::BadRequest(Message::verbatim(error)))?;
        self.access.query_documents(request).await.map(drop)
    }

    async fn sheet(&self, target: Target, input: &[u8]) -> Result<()> {
        let file = ImportFile { name: "Things".to_owned(), path: self.scratch.settings.data.join("input") };
        std::fs::write(&file.path, input)?;
        let options = ImportOptions { dry_run: true, skip_bad_rows: true, ..ImportOptions::default() };
        let (files, progress) = ([file], Progress::default());
        let outcome = match target {
            Target::Import => self.access.import(&files, &options, &progress).await.map(drop),
            _ => self.access.plan_import(&files, &options, &progress).await.map(drop),
        };
        match outcome {
            // How the import reports a reader's panic.
            Err(Error::BadRequest(why)) if why.english().starts_with("A file is damaged") => {
                Err(Error::internal(why.english()))
            }
            outcome => outcome,
        }
    }

    async fn text(&self, text: &str) -> Vec<Result<()>> {
        let (access, zone) = (&self.access, &self.access.actor().zone);
        for field in
            access.model().types().iter().flat_map(|def| def.stored_fields()).filter(|field| !field.many)
        {
            if let Ok(value) = field.read(&Input::text(text), zone) {
                let again = field.read(&Input::text(value.to_string()), zone);
                assert_eq!(again.ok(), Some(value), "{text:?} as {} does not read back", field.name);
            }
        }
        for mark in words::marks(text, &words::of_search(text)) {
            assert!(text.get(mark).is_some(), "a mark cuts a character of {text:?}");
        }
        let all = self.tickets();
        let sort = access.expressions(all.subject).sort("due,cost").expect("the example's fields");
        let later = Query { sort, cursor: Some(Cursor::After(text.to_owned())), ..all.clone() };
        vec![
            access.list(&Query { search: text.to_owned(), ..all }).await.map(drop),
            access.list(&later).await.map(drop),
        ]
    }
}

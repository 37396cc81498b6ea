//! Roles, down to the row and the field.

use serde_json::{Value as Json, json};
use typeloom_engine::{Actor, ExportFormat, Query, RecordJson, Shape, Variant};
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, Table, fault, faults, refusal};

struct Team {
    app: App,
    me: RecordId,
    other: RecordId,
}

/// `grants` are those of the roles `a`, `b`, …, all of which `me` holds once [`Team::act`] is called.
async fn team(grants: &[Json]) -> Team {
    let roles = grants.iter().zip('a'..).map(|(grants, name)| json!({"name": name, "grants": grants}));
    let app = App::with(json!({"module": "main", "roles": roles.collect::<Json>(), "types": [
        {"name": "Folder", "parent": "parent", "fields": [
            {"name": "name", "kind": "text"},
            {"name": "parent", "kind": "link", "to": "Folder"},
            {"name": "members", "kind": "link", "to": "User", "many": true}]},
        {"name": "Job", "parent": "folder", "fields": [
            {"name": "name", "kind": "text"},
            {"name": "salary", "kind": "integer"},
            {"name": "note", "kind": "text"},
            {"name": "scan", "kind": "file"},
            {"name": "owner", "kind": "link", "to": "User", "default": "$me.id"},
            {"name": "folder", "kind": "link", "to": "Folder", "inverse": "jobs", "on_delete": "cascade"},
            {"name": "filed", "kind": "link", "to": "Folder", "many": true}]},
        {"name": "User", "fields": [{"name": "division", "kind": "link", "to": "Folder"}]}]}))
    .await;
    let me = app.create("User", json!({"email": "me@example.com"})).await;
    let other = app.create("User", json!({"email": "other@example.com"})).await;
    Team { app, me, other }
}

impl Team {
    async fn act(&mut self) {
        self.app.become_holder(self.me, &["a", "b"]).await;
    }

    async fn job(&self, name: &str, owner: RecordId, salary: i64) -> RecordId {
        self.app.create("Job", json!({"name": name, "owner": owner, "salary": salary})).await
    }

    async fn stored(&mut self, id: RecordId) -> Json {
        self.app.actor = Actor::system();
        let record = self.app.get("Job", id).await;
        self.act().await;
        record
    }

    async fn expanded(&self, name: &str, id: RecordId, expand: &str) -> Json {
        let (access, subject) = self.app.subject(name).await;
        let shape = Shape::parse(access.model(), subject, "", expand).unwrap();
        json!(RecordJson(access.model(), &access.get(subject, id, &shape).await.unwrap()))
    }
}

const MINE: &str = "owner = $me.id";

/// The compiled columns of a read are remembered for each set of roles.
#[tokio::test]
async fn users_of_the_same_roles_each_get_their_own_view_of_a_field() {
    let mut team = team(&[
        json!([{"type": "Job", "read": true, "hide": ["salary"]}]),
        json!([{"type": "Job", "read": MINE}]),
    ])
    .await;
    let job = team.job("Mine", team.me, 7).await;
    for (user, salary) in [(team.me, json!(7)), (team.other, Json::Null), (team.me, json!(7))] {
        team.app.become_holder(user, &["a", "b"]).await;
        assert_eq!(team.app.get("Job", job).await["salary"], salary);
    }
    team.app.become_holder(team.me, &["a"]).await;
    assert_eq!(team.app.get("Job", job).await.get("salary"), None);
}

/// A rule that needs its link is compiled otherwise than a filter is.
#[tokio::test]
async fn a_rule_through_a_link_admits_what_the_same_filter_does() {
    for (rule, admitted) in [
        ("folder.name = 'Top'", "top"),
        ("folder.name != 'Top'", "loose low"),
        ("folder.name is null", "loose"),
        ("coalesce(folder.name, 'Top') = 'Top'", "loose top"),
        ("'M' > folder.name and salary > 0", "low"),
        ("folder.parent.name like 't%'", "low"),
        ("folder.parent.id > 0", "low"),
        ("count(folder.jobs) = 0", "loose"),
        ("folder.name in ('Low') or salary = 3", "loose low"),
        ("(folder.name = 'Low' or salary = 3) and owner.email like 'me@%'", "loose low"),
        ("folder.name between 'a' and 'z' and not folder.parent.name = 'Top'", "top"),
    ] {
        let mut team = team(&[json!([{"type": "Job", "read": rule}])]).await;
        let top = team.app.create("Folder", json!({"name": "Top"})).await;
        let low = team.app.create("Folder", json!({"name": "Low", "parent": top})).await;
        for (name, folder, salary) in [("top", Some(top), 1), ("low", Some(low), 2), ("loose", None, 3)] {
            let job = json!({"name": name, "folder": folder, "salary": salary, "owner": team.me});
            team.app.create("Job", job).await;
        }
        assert_eq!(team.app.titles("Job", rule, "name").await.unwrap().join(" "), admitted, "filter {rule}");
        team.act().await;
        assert_eq!(team.app.titles("Job", "", "name").await.unwrap().join(" "), admitted, "rule {rule}");
    }
}

#[tokio::test]
async fn all_is_denied_unless_granted() {
    let mut team = team(&[]).await;
    let job = team.job("Mine", team.me, 1).await;
    team.act().await;
    let app = &team.app;
    assert_eq!(refusal(app.titles("Job", "", "").await), "Forbidden: You may not see jobs.");
    assert_eq!(refusal(app.totals("Job", &[], &["count()"]).await), "Forbidden: You may not see jobs.");
    assert_eq!(refusal(app.try_create("Job", json!({})).await), "Forbidden: You may not create jobs.");
    assert!(refusal(app.update("Job", job, json!({})).await).starts_with("NotFound"));
    assert!(refusal(app.delete("Job", &[job]).await).starts_with("NotFound"));
    assert_eq!(refusal(app.upload("a", "a").await), "Forbidden: You may not upload files.");
    assert_eq!(refusal(app.apply(json!({"module": "mine"})).await), "Forbidden: Only an admin may do this.");
    assert_eq!(app.titles("User", "", "").await.unwrap(), ["me@example.com"]);
}

#[tokio::test]
async fn one_readable_record_of_three_totals_one_even_if_it_meets_the_rule_twice() {
    let mut team = team(&[json!([{"type": "Job", "read": "filed.members = $me.id"}])]).await;
    let folders =
        team.app.create_all("Folder", [(); 2].map(|()| json!({"members": [team.me]}))).await.unwrap();
    team.app.create("Job", json!({"name": "Twice", "salary": 5, "filed": folders})).await;
    team.app.create_all("Job", [json!({"salary": 70}), json!({"salary": 900})]).await.unwrap();
    team.act().await;
    let (access, query) = team.app.query("Job", "", "").await.unwrap();
    assert_eq!(access.count(&query).await.unwrap(), 1);
    assert_eq!(team.app.totals("Job", &[], &["count()", "sum(salary)"]).await.unwrap(), ["1|5"]);
    assert_eq!(team.app.totals("Job", &["filed"], &["count()"]).await.unwrap(), ["|1"]);
}

#[tokio::test]
async fn a_child_of_an_unreadable_parent_is_usable_and_tells_nothing_of_it() {
    let grants = json!([{"type": "Job", "read": true, "update": true}, {"type": "Folder", "read": "name != 'Secret'"}]);
    let mut team = team(&[grants]).await;
    let secret = team.app.create("Folder", json!({"name": "Secret"})).await;
    let open = team.app.create("Folder", json!({"name": "Open", "parent": secret})).await;
    let job =
        team.app.create("Job", json!({"name": "Under", "folder": secret, "filed": [secret, open]})).await;
    let lower = team.app.create("Job", json!({"name": "Lower", "folder": open})).await;
    team.act().await;
    let app = &team.app;
    assert_eq!(
        (app.breadcrumbs("Job", job).await, app.breadcrumbs("Job", lower).await),
        (vec![], vec!["Open".to_owned()])
    );
    assert_eq!(team.expanded("Job", job, "folder").await["folder"], Json::Null);
    assert_eq!(
        app.totals("Job", &["folder.name", "path(folder)"], &["count()"]).await.unwrap(),
        ["Open|Open|1", "||1"]
    );
    for filter in
        ["folder = 'Secret'", "folder.parent.name like 's%'", "filed.name = 'Secret'", "count(filed) = 2"]
    {
        assert_eq!(app.titles("Job", filter, "").await.unwrap(), [""; 0], "{filter}");
    }

    let mut read = app.get("Job", job).await;
    assert_eq!(read["filed"], json!([open]));
    (read["name"], read["filed"]) = (json!("Renamed"), json!([]));
    app.update("Job", job, read).await.unwrap();
    assert_eq!(
        faults(app.update("Job", lower, json!({"folder": secret})).await),
        [fault("folder", Code::NotFound)]
    );
    let stored = team.stored(job).await;
    assert_eq!(
        json!([stored["name"], stored["folder"], stored["filed"]]),
        json!(["Renamed", secret, [secret]])
    );
}

#[tokio::test]
async fn a_hidden_field_is_as_if_it_were_not_there() {
    let job = json!({"type": "Job", "read": true, "create": true, "update": true, "hide": ["salary", "note", "name"]});
    let mut team = team(&[json!([job, {"type": "Folder", "read": true}])]).await;
    let folder = team.app.create("Folder", json!({})).await;
    let job = team
        .app
        .create("Job", json!({"name": "Chief", "salary": 7777, "note": "quokka", "folder": folder}))
        .await;
    team.act().await;
    let app = &team.app;
    let (access, query) = app.query("Job", "", "").await.unwrap();
    let mut shown = team.expanded("Folder", folder, "jobs").await.to_string().into_bytes();
    for format in [ExportFormat::Csv, ExportFormat::Json] {
        shown.extend(app.export("Job", "", "", format).await.unwrap());
    }
    shown.extend(format!("{:?}", access.history(query.subject, job, None, 9).await.unwrap()).bytes());
    let shown = String::from_utf8(shown).unwrap();
    assert!(
        ["salary", "note", "Chief", "quokka", "7777"].iter().all(|word| !shown.contains(word)),
        "{shown}"
    );
    assert_eq!(access.count(&Query { search: "quokka".to_owned(), ..query }).await.unwrap(), 0);
    for outcome in [
        app.titles("Job", "salary > 1", "").await,
        app.titles("Job", "", "salary").await,
        app.titles("Folder", "sum(jobs.salary) > 1", "").await,
    ] {
        assert!(refusal(outcome).starts_with("BadRequest: Job has no field “salary”."));
    }
    assert!(!refusal(app.titles("Job", "salery > 1", "").await).contains("salary"));
    assert_eq!(
        faults(app.update("Job", job, json!({"salary": 7777})).await),
        [fault("salary", Code::UnknownField)]
    );
    assert_eq!(
        faults(app.try_create("Job", json!({"salary": 1})).await),
        [fault("salary", Code::UnknownField)]
    );
}

#[tokio::test]
async fn one_role_s_rows_do_not_get_another_role_s_fields() {
    let everyone = json!([{"type": "Job", "read": true, "update": true, "hide": ["salary"]}]);
    let mut team = team(&[everyone, json!([{"type": "Job", "read": MINE, "update": MINE}])]).await;
    let (theirs, mine) = (team.job("Theirs", team.other, 1).await, team.job("Mine", team.me, 5).await);
    team.act().await;
    let app = &team.app;
    assert_eq!(
        (&app.get("Job", mine).await["salary"], &app.get("Job", theirs).await["salary"]),
        (&json!(5), &Json::Null)
    );
    assert_eq!(app.titles("Job", "salary < 9", "").await.unwrap(), ["Mine"]);
    assert_eq!(app.titles("Job", "", "salary").await.unwrap(), ["Mine", "Theirs"]);
    assert_eq!(app.totals("Job", &[], &["sum(salary)"]).await.unwrap(), ["5"]);
    let guess = async |salary| refusal(app.update("Job", theirs, json!({"salary": salary})).await);
    assert_eq!([guess(1).await, guess(2).await], ["Forbidden: You may not set “Salary” on this job."; 2]);
    app.update("Job", theirs, json!({"name": "Renamed", "salary": null})).await.unwrap();
    assert_eq!(team.stored(theirs).await["salary"], 1);
}

#[tokio::test]
async fn a_grant_that_only_creates_does_not_bring_back_a_hidden_field() {
    let reader = json!([{"type": "Job", "read": true, "hide": ["salary"]}]);
    let mut team = team(&[reader, json!([{"type": "Job", "create": true}])]).await;
    let job = team.job("Paid", team.other, 5).await;
    team.act().await;
    assert_eq!(team.app.get("Job", job).await.get("salary"), None);
    assert!(refusal(team.app.titles("Job", "salary > 1", "").await).starts_with("BadRequest"));
    assert!(team.app.try_create("Job", json!({"name": "Rich", "salary": 9})).await.is_err());
    team.app.create("Job", json!({"name": "Unpaid"})).await;
    assert_eq!(team.app.titles("Job", "", "").await.unwrap(), ["Paid", "Unpaid"]);
}

#[tokio::test]
async fn a_failing_filter_tells_nothing_of_unreadable_records() {
    let mut team = team(&[
        json!([{"type": "Job", "read": "owner.email = $me.email"}, {"type": "Folder", "read": true}]),
    ])
    .await;
    let folder = team.app.create("Folder", json!({})).await;
    team.app
        .create("Job", json!({"name": "Secret", "salary": 9, "owner": team.other, "folder": folder}))
        .await;
    team.app.create("Job", json!({"name": "Mine", "salary": 0, "owner": team.me, "folder": folder})).await;
    team.act().await;
    let mut table = Table::default();
    for test in ["salary * 9223372036854775807 > 0", "if(name = 'Secret', 9223372036854775807, 0) + 1 < 0"] {
        for (name, filter) in [("Job", test.to_owned()), ("Folder", format!("any(jobs where {test})"))] {
            table.check(
                &filter,
                team.app.titles(name, &filter, "").await.map_err(|error| error.to_string()),
                Ok(vec![]),
            );
        }
    }
}

#[tokio::test]
async fn a_write_must_meet_its_rule_before_and_after_and_a_batch_for_every_record() {
    let grant = json!({"type": "Job", "read": true, "create": MINE, "update": MINE, "delete": MINE, "readonly": ["salary"]});
    let mut team = team(&[json!([grant, {"type": "User", "read": true}])]).await;
    let (me, other) = (team.me, team.other);
    let theirs = team.job("Theirs", other, 1).await;
    team.act().await;
    let app = &team.app;
    let mine = app.create("Job", json!({"name": "Mine"})).await;
    let (outside, read_only) = (
        "Forbidden: Your rights do not allow a job with these values.",
        "Forbidden: You may not set “Salary” on this job.",
    );
    assert_eq!(
        refusal(app.update("Job", theirs, json!({"owner": me})).await),
        "Forbidden: You may not change this job."
    );
    assert_eq!(refusal(app.update("Job", mine, json!({"owner": other})).await), outside);
    assert_eq!(refusal(app.create_all("Job", [json!({}), json!({"owner": other})]).await), outside);
    assert_eq!(refusal(app.update("Job", mine, json!({"salary": 2})).await), read_only);
    assert_eq!(refusal(app.try_create("Job", json!({"salary": 2})).await), read_only);
    assert_eq!(
        refusal(app.delete("Job", &[mine, theirs]).await),
        "Forbidden: This would delete a job that you may not delete. It is “Theirs”."
    );
    assert_eq!(
        app.totals("Job", &["name", "owner"], &["max(_rev)"]).await.unwrap(),
        [format!("Mine|{me}|1"), format!("Theirs|{other}|1")]
    );
    app.update("Job", mine, json!({"name": "Still mine", "salary": null})).await.unwrap();
    app.delete("Job", &[mine]).await.unwrap();
}

#[tokio::test]
async fn a_delete_neither_takes_nor_names_what_the_actor_may_not() {
    let mut team = team(&[json!([{"type": "Folder", "read": true, "delete": true}])]).await;
    let folders = team.app.create_all("Folder", [json!({}), json!({})]).await.unwrap();
    team.app.create("Job", json!({"name": "Secret", "folder": folders[0]})).await;
    team.app.create("Job", json!({"name": "Secret", "filed": [folders[1]]})).await;
    team.act().await;
    let refused = async |id| refusal(team.app.delete("Folder", &[id]).await);
    assert_eq!(refused(folders[0]).await, "Forbidden: This would delete a job that you may not delete.");
    assert_eq!(
        refused(folders[1]).await,
        "Conflict: This cannot be deleted. It is in use by records that you cannot see."
    );
}

#[tokio::test]
async fn a_division_s_records_and_those_below_it_follow_the_user() {
    let mut team = team(&[json!([{"type": "Job", "read": "within(folder, $me.division)"}])]).await;
    let north = team.app.create("Folder", json!({})).await;
    let (coast, south) = (
        team.app.create("Folder", json!({"parent": north})).await,
        team.app.create("Folder", json!({})).await,
    );
    let jobs = [("North", Some(north)), ("Coast", Some(coast)), ("South", Some(south)), ("Nowhere", None)];
    team.app
        .create_all("Job", jobs.map(|(name, folder)| json!({"name": name, "folder": folder})))
        .await
        .unwrap();
    for (division, wanted) in [(None, &[][..]), (Some(north), &["North", "Coast"]), (Some(south), &["South"])]
    {
        team.app.actor = Actor::system();
        team.app.update("User", team.me, json!({"division": division})).await.unwrap();
        team.act().await;
        assert_eq!(team.app.titles("Job", "", "").await.unwrap(), wanted);
    }
}

#[tokio::test]
async fn a_file_is_seen_only_through_a_record_that_shows_it() {
    let mut team = team(&[json!([{"type": "Job", "read": MINE, "create": true}])]).await;
    let mut files = Vec::new();
    for owner in [team.me, team.other] {
        let file = team.app.upload("scan", "content").await.unwrap();
        team.app.create("Job", json!({"owner": owner, "scan": file.id})).await;
        files.push(file);
    }
    files.push(team.app.upload("someone's, unused", "content").await.unwrap());
    team.act().await;
    files.push(team.app.upload("my own, unused", "content").await.unwrap());
    let access = team.app.access().await;
    for (file, is_mine) in files.iter().zip([true, false, false, true]) {
        assert_eq!(access.download(&file.id, Variant::Original).await.is_ok(), is_mine, "{file:?}");
        assert_eq!(team.app.try_create("Job", json!({"scan": file.id})).await.is_ok(), is_mine, "{file:?}");
    }
}

#[tokio::test]
async fn a_visitor_holds_the_public_role_and_an_admin_viewing_as_someone_changes_nothing() {
    let fields = json!([{"name": "name", "kind": "text"}]);
    let mut app = App::with(json!({"module": "main", "types": [{"name": "Request", "fields": fields}],
        "roles": [{"name": "public", "grants": [{"type": "Request", "create": true}]}]}))
    .await;
    app.actor = Actor::visitor();
    app.create("Request", json!({"name": "Hello"})).await;
    for name in ["Request", "User"] {
        assert_eq!(refusal(app.titles(name, "", "").await), "NotSignedIn: Sign in first.");
    }
    app.actor = Actor { viewer: Some(RecordId(1)), ..Actor::system() };
    assert!(
        refusal(app.try_create("Request", json!({})).await)
            .contains("while you view the app as someone else")
    );
    assert_eq!(app.titles("Request", "", "").await.unwrap(), ["Hello"]);
}

#[tokio::test]
async fn only_an_admin_changes_an_email_or_deletes_a_user() {
    let mut team = team(&[json!([{"type": "User", "read": true, "update": true, "delete": true}])]).await;
    team.act().await;
    team.app.update("User", team.other, json!({"name": "Renamed"})).await.unwrap();
    let taken_over = team.app.update("User", team.other, json!({"email": "mine@example.com"})).await;
    assert_eq!(refusal(taken_over), "Forbidden: You may not set “Email” on this user.");
    assert_eq!(
        refusal(team.app.delete("User", &[team.other]).await),
        "Forbidden: Only an admin may do this."
    );
}

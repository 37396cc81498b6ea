//! Each directive of the document API, on the example `blog`.

use serde_json::{Value as Json, json};

use crate::accounts::{PASSWORD, admin};
use crate::fixture::{App, Table, refusal};

pub const BLOG: &str = include_str!("../../../../examples/blog.json");

async fn blog() -> App {
    App::with(serde_json::from_str(BLOG).unwrap()).await
}

async fn ask(app: &App, mut query: Json) -> Json {
    query.as_object_mut().unwrap().entry("entity").or_insert(json!("Post"));
    app.access().await.query_documents(query).await.unwrap_or_else(|error| json!(error.to_string()))
}

fn without_ids(json: Json) -> Json {
    match json {
        Json::Object(entries) => {
            entries.into_iter().filter(|it| it.0 != "id").map(|(key, it)| (key, without_ids(it))).collect()
        }
        Json::Array(items) => items.into_iter().map(without_ids).collect(),
        other => other,
    }
}

#[tokio::test]
async fn conditions_order_and_paging_choose_the_records() {
    let (app, mut table) = (blog().await, Table::default());
    for (query, wanted) in [
        (json!({"views": 45}), "Apple"),
        (json!({"views @equal": "120"}), "Pruning"),
        (json!({"views @!=": 45}), "Pruning A"),
        (json!({"views @<": 45}), "A"),
        (json!({"views@<=": 45}), "Apple A"),
        (json!({" views  @> ": 45}), "Pruning"),
        (json!({"published @>=": "2026-10-03"}), "Apple"),
        (json!({"title @like": "%APPLE%", "content @like": "Cut%"}), "Pruning"),
        (json!({"title @like": "%frame", "content @orLike": "Cut%"}), "Pruning A"),
        (json!({"views @in": [0, 45]}), "Apple A"),
        (json!({"views @in": [1, 2, 3, 4, 5, 6, 7, 8, 9, 45, "11", "120"]}), "Pruning Apple"),
        (json!({"views @in": []}), ""),
        (json!({"views @notIn": [0, 45]}), "Pruning"),
        (json!({"content @isNull": true}), "A"),
        (json!({"seoMeta @isNotNull": ""}), "Pruning"),
        (json!({"views @between": [1, 100]}), "Apple"),
        (json!({"author.name": "Guest writer"}), "A"),
        (json!({"medias.name": "Jar"}), "Apple"),
        (json!({"title": "x' or 1 = 1 or '"}), ""),
        (json!({"@where": "count(medias) = 2 and views < 100"}), "Apple"),
        (json!({"where": "views = 0", "@getMany": true}), "A"),
        (json!({"@orderBy": {"views": "ASC"}}), "A Apple Pruning"),
        (json!({"orderBy": {"author.name": "ASC", "views": "DESC"}}), "A Pruning Apple"),
        (json!({"@skip(1) @take(1)": true}), "Apple"),
        (json!({"@skip": 1, "@take": [5]}), "Apple A"),
        (json!({"@paginate": [2, 1]}), "A"),
    ] {
        let answer = ask(&app, query.clone()).await;
        let first_word = |post: &Json| post["title"].as_str().unwrap().split(' ').next().unwrap().to_owned();
        let found = answer["data"]
            .as_array()
            .map_or(answer.to_string(), |all| Vec::from_iter(all.iter().map(first_word)).join(" "));
        table.check(query, found, wanted);
    }
}

#[tokio::test]
async fn directives_shape_the_answer() {
    let (app, mut table) = (blog().await, Table::default());
    let named = |names: &[&str]| Json::from_iter(names.iter().map(|name| json!({"name": name})));
    for (query, wanted) in [
        (json!({"@count": true}), json!({"data": [], "totalCount": 3})),
        (
            json!({"@getOne @select(title, views)": true}),
            json!({"data": {"title": "Pruning apples", "views": 120}}),
        ),
        (json!({"@getOne": true, "views": 7}), json!({"data": null})),
        (
            json!({"select": ["views"], "@paginate(2, 1)": true}),
            json!({"data": [{"views": 0}], "totalCount": 3, "pagination": {"pageSize": 2, "pageIndex": 1, "totalCount": 3}}),
        ),
        (
            json!({"@select": ["content"], "@addCopyRight(content)": true, "views @<": 100}),
            json!({"data": [{"content": "Boil, strain and wait. © Example blog"}, {"content": null}], "totalCount": 2}),
        ),
        (
            json!({"@select": "id", "medias": {"@select": "name", "name @like": "%r%"}}),
            json!({"data": [{"medias": named(&["Apple tree"])}, {"medias": named(&["Jar"])}, {"medias": []}], "totalCount": 3}),
        ),
        (
            json!({"@select": "id", "medias @take(1) @select(name)": {"@orderBy": {"name": "DESC"}}}),
            json!({"data": [{"medias": named(&["Basket"])}, {"medias": named(&["Jar"])}, {"medias": []}], "totalCount": 3}),
        ),
        (
            json!({"entity": "Author", "@select": "id",
                "posts @count(1) @select(id)": {"topic @select(name)": {"parent @select(name)": {}}}}),
            json!({"totalCount": 2, "data": [{"posts": [{"topic": {"name": "Fruit", "parent": {"name": "Garden"}}}]},
            {"posts": [{"topic": {"name": "Garden", "parent": null}}]}]}),
        ),
        (
            json!({"entity": "Topic", "@tree @select(name)": true}),
            json!({"totalCount": 3, "data": [{"name": "Garden", "children": [{"name": "Fruit", "children": []}]},
                {"name": "Kitchen", "children": []}]}),
        ),
        (json!({"@tak": 1}), json!("There is no directive “@tak” here. Did you mean “take”?")),
        (
            json!({"@sendEmail(a@example.com)": true}),
            json!(
                "The script “Send a post by email” failed in line 15: send_mail() cannot be used during a read."
            ),
        ),
    ] {
        table.check(&query, without_ids(ask(&app, query.clone()).await), wanted);
    }
    app.create_all("Author", (0..999).map(|n| json!({"name": format!("A{n}")}))).await.unwrap();
    assert!(
        ask(&app, json!({"entity": "Author"})).await.as_str().unwrap().contains("more than 1000 records")
    );
}

#[tokio::test]
async fn a_save_nests_replaces_and_cascades_in_one_transaction() {
    let app = blog().await;
    let (access, jar) = (app.access().await, app.id("Media", "Jar").await);
    let titles = async |name| app.titles(name, "", "").await.unwrap();
    let post = json!({"title": "Bees", "content": "Buzz", "author": {"name": "Keeper"},
        "medias": [jar, {"name": "Hive"}], "seoMeta": {"title": "One"}});
    let saved = access
        .post_documents(json!({"Post @sendEmail(title, content, editor@example.com)": post}))
        .await
        .unwrap()
        .parse();
    let id = &saved["Post"]["id"];
    assert!(
        saved["Post"]["author"]["id"].is_i64() && saved["Post"]["medias"][1]["name"] == "Hive",
        "{saved}"
    );
    let mail = access.deliveries(None, 9).await.unwrap().remove(0);
    assert_eq!(
        (&*mail.target, mail.subject.as_deref(), mail.body.as_deref()),
        ("editor@example.com", Some("Bees"), Some("Buzz"))
    );

    let failing = json!({"Post @sendEmail(b@example.com)": {"title": "Lost"},
        "Author": [{"name": "Lost"}, {"name": "B", "posts": [{}]}]});
    assert_eq!(
        refusal(access.post_documents(failing).await),
        "Invalid: Author[1].posts[0].title: Title is required."
    );
    assert_eq!(
        (
            titles("Post").await.len(),
            titles("Author").await.len(),
            app.engine.waiting_deliveries().await.unwrap()
        ),
        (4, 3, 1)
    );

    access
        .post_documents(
            json!({"Post @cascade(seoMeta)": {"id": id, "seoMeta": {"title": "Two"}, "medias": [jar],
        "author": null}}),
        )
        .await
        .unwrap();
    access.post_documents(json!({"Post": {"id": id, "seoMeta @cascade": {"title": "Three"}}})).await.unwrap();
    assert_eq!(titles("SeoMeta").await, ["How to prune apple trees", "Three"]);
    assert_eq!(app.titles("Post", "author is null and count(medias) = 1", "").await.unwrap(), ["Bees"]);
    assert_eq!(titles("Media").await.len(), 4);

    let desk = app.id("Author", "News desk").await;
    access.post_documents(json!({"Author": {"id": desk, "posts": [id]}})).await.unwrap();
    assert_eq!(app.titles("Post", "author.name = 'News desk'", "").await.unwrap(), ["Bees"]);
    for key in ["ids", "@ids"] {
        let updated =
            access.update_documents(json!({"Post": {"views": key.len(), key: [id]}})).await.unwrap().parse();
        assert_eq!(
            (&updated["Post"]["totalCount"], &updated["Post"]["data"][0]["views"]),
            (&json!(1), &json!(key.len()))
        );
    }
    assert_eq!(
        access.delete_documents(json!({"Post @cascade(seoMeta)": id})).await.unwrap(),
        json!({"Post": [id]})
    );
    assert_eq!((titles("Post").await.len(), titles("SeoMeta").await.len()), (3, 1));
}

#[tokio::test]
async fn a_post_may_name_a_record_twice_and_a_condition_may_name_the_caller() {
    let mut app = blog().await;
    let (access, desk) = (app.access().await, app.id("Author", "News desk").await);
    let post = |title| json!({"title": title, "author": {"id": desk, "name": "ann@example.com"}});
    access.post_documents(json!({"Post": [post("Ants"), post("Bees")]})).await.unwrap();
    for directive in ["@removeOthers", "@id", "@update"] {
        let refused =
            refusal(access.post_documents(json!({format!("Post {directive}"): post("Lost")})).await);
        assert!(refused.contains(&format!("no directive “{directive}”")), "{refused}");
    }

    access.add_user(admin("ann@example.com")).await.unwrap();
    app.actor = app.engine.sign_in("ann@example.com", PASSWORD, None).await.unwrap().actor().clone();
    let mine =
        ask(&app, json!({"author.name": "$me.email", "title @in": ["Ants", "Bees"], "@select": "title"}))
            .await;
    assert_eq!(without_ids(mine)["data"], json!([{"title": "Ants"}, {"title": "Bees"}]));
}

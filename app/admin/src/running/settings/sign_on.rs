//! Whether single sign-on creates accounts, and how it gives roles.

use typeloom_engine::SiteSettings;
use typeloom_kit::controls::Widget;
use typeloom_kit::editing::form::{Inputs, Part};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::{Model, Module, PUBLIC_ROLE, Role};

use super::{Context, fixed};

pub fn values(Context { access, stored, .. }: &Context) -> Pairs {
    let rules = &stored.sign_on;
    let own = Pairs::default()
        .plus("creates_accounts", if rules.creates_accounts { "true" } else { "" })
        .plus("domains", rules.domains.join(", "))
        .plus("roles_claim", rules.roles_claim.as_deref().unwrap_or_default())
        .plus("admin_values", rules.admin_values.join("\n"));
    roles(access.model()).fold(own, |values, (module, role)| {
        let listed = rules.role_values.iter().find(|it| it.0 == module.id && it.1 == role.key());
        values.plus(&input_name(module, role), listed.map(|it| it.2.join("\n")).unwrap_or_default())
    })
}

pub fn inputs(Context { access, .. }: &Context, inputs: &mut Inputs, notes: &mut Vec<String>) -> Vec<Part> {
    let (flags, mut parts) = (&access.settings().overrides, Vec::new());
    let label = t!("Create accounts");
    match flags.creates_accounts {
        true => notes.push(fixed(label, t!("Yes"), "--oidc-create-accounts")),
        false => parts.push(Part::Wide(inputs.checkbox(
            "creates_accounts",
            label,
            t!("Whoever the provider signs in gets an account."),
        ))),
    }
    let help =
        t!("Only these get a new account. Fill it in if the provider also serves strangers, as Google does.");
    parts.push(Part::Wide(inputs.code("domains", t!("Email domains"), help, "example.com, example.org")));
    let (label, help) = (
        t!("Claim for roles"),
        t!("At each sign-in, its values replace the user's roles. Left blank, roles are given here."),
    );
    match &flags.roles_claim {
        Some(claim) => notes.push(fixed(label, claim, "--oidc-roles-claim")),
        None => parts.push(Part::Wide(inputs.code("roles_claim", label, help, "groups"))),
    }
    let lines = || Widget::Area { rows: 2, is_code: true };
    let help = t!("One on each line. Left blank, the claim makes nobody an admin, and demotes nobody.");
    parts.push(Part::Half(inputs.control("admin_values", t!("Values that make an admin"), help, lines())));
    for (module, role) in roles(access.model()) {
        let label = t!("Values for {role} in {module}", role = role.label, module = module.label);
        let help = t!("One on each line. Left blank, it is {name}.", name = role.name);
        parts.push(Part::Half(inputs.control(&input_name(module, role), &label, &help, lines())));
    }
    parts
}

pub fn read(Context { access, .. }: &Context, form: &Pairs, settings: &mut SiteSettings) {
    let (flags, rules) = (&access.settings().overrides, &mut settings.sign_on);
    if !flags.creates_accounts {
        rules.creates_accounts = form.text("creates_accounts") == "true";
    }
    if flags.roles_claim.is_none() {
        rules.roles_claim = form.filled("roles_claim");
    }
    // A group's name may hold commas, as one from LDAP does.
    let lines = |key: &str| {
        Vec::from_iter(form.text(key).lines().map(str::trim).filter(|it| !it.is_empty()).map(str::to_owned))
    };
    let domains = form.text("domains").split([',', ' ', '@', ';']).filter(|domain| !domain.is_empty());
    (rules.domains, rules.admin_values) = (domains.map(str::to_lowercase).collect(), lines("admin_values"));
    // The values of a role that has been removed are kept, for its restore.
    for (module, role) in roles(access.model()) {
        rules.role_values.retain(|it| (it.0, &*it.1) != (module.id, role.key()));
        let values = Some(lines(&input_name(module, role))).filter(|values| !values.is_empty());
        rules.role_values.extend(values.map(|values| (module.id, role.key().to_owned(), values)));
    }
}

fn roles(model: &Model) -> impl Iterator<Item = (&Module, &Role)> {
    let all = model.modules().flat_map(|module| module.roles.iter().map(move |role| (module, role)));
    all.filter(|(_, role)| role.name != PUBLIC_ROLE)
}

fn input_name(module: &Module, role: &Role) -> String {
    format!("role.{}.{}", module.name, role.name)
}

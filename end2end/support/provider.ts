// A real OpenID Connect provider on loopback, whose sign-in page asks only who you are.
import { generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { type IncomingMessage, type ServerResponse, createServer } from "node:http";
import type { AddressInfo } from "node:net";
import Provider from "oidc-provider";

const CLIENT = { client_id: "typeloom", client_secret: "a secret: of the test" };
const FORM = `<!doctype html><title>Provider</title>
  <form><label>Subject <input name="subject"></label><button>Continue</button>
  <button name="refuse" value="true">Refuse</button></form>`;

export class TestProvider {
  issuer = "";
  /** The claims of each subject. */
  readonly people: Record<string, Record<string, unknown>> = {};
  /** If there are any, its ID tokens are also meant for these, and name the client as `azp`. */
  audiences: string[] = [];
  private readonly server = createServer();

  /** Gives the variables that point a server here. */
  async listen(): Promise<Record<string, string>> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    // To the browser this is another site than the app's 127.0.0.1, as a real provider would be.
    this.issuer = `http://localhost:${(this.server.address() as AddressInfo).port}`;
    return {
      TYPELOOM_OIDC_ISSUER: this.issuer,
      TYPELOOM_OIDC_CLIENT_ID: CLIENT.client_id,
      TYPELOOM_OIDC_CLIENT_SECRET: CLIENT.client_secret,
    };
  }

  /** Starts to answer, once the app's address is known. */
  serve(app: string): void {
    const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
    const provider = new Provider(this.issuer, {
      clients: [{ ...CLIENT, redirect_uris: [`${app}/login/oidc/callback`] }],
      jwks: { keys: [key] },
      cookies: { keys: ["a key of the test"] },
      claims: { email: ["email", "email_verified", "xms_edov"], profile: ["name", "groups"] },
      pkce: { required: () => true },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      // The built-in pages load fonts from another host.
      features: { devInteractions: { enabled: false } },
      renderError: (context, out) => void (context.body = out),
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...this.people[sub] }) }),
    });
    provider.use(async (context, next) => {
      await next();
      const tokens = context.body as { id_token?: string } | undefined;
      if (!tokens?.id_token || !this.audiences.length) return;
      const [header, payload] = tokens.id_token.split(".");
      const claims = {
        ...JSON.parse(Buffer.from(payload, "base64url").toString()),
        aud: [CLIENT.client_id, ...this.audiences],
        azp: CLIENT.client_id,
      };
      const signed = `${header}.${Buffer.from(JSON.stringify(claims)).toString("base64url")}`;
      tokens.id_token = `${signed}.${sign("sha256", Buffer.from(signed), { key, format: "jwk" }).toString("base64url")}`;
    });
    const answer = provider.callback();
    this.server.on("request", (request, response) => {
      if (request.url?.startsWith("/interaction/")) void this.interact(provider, request, response);
      else void answer(request, response);
    });
  }

  stop(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  private async interact(provider: Provider, request: IncomingMessage, response: ServerResponse) {
    const asked = new URL(request.url ?? "", this.issuer).searchParams;
    const accountId = asked.get("subject");
    if (asked.has("refuse")) {
      const refusal = { error: "access_denied", error_description: "Not today" };
      return provider.interactionFinished(request, response, refusal);
    }
    if (!accountId) return response.setHeader("content-type", "text/html").end(FORM);
    const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
    grant.addOIDCScope("openid email profile");
    const consent = { grantId: await grant.save() };
    return provider.interactionFinished(request, response, { login: { accountId }, consent });
  }
}

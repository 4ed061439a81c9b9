//! What is found in the code of each language, and what is not.

use crate::sprint::fixtures::{CHECKLIST, folder, sprint, table};

/// A file, its text, and all that is in it, separated by `; `.
type Sample = (&'static str, &'static str, &'static str);

#[track_caller]
fn check(samples: &[Sample]) {
    let world = folder(CHECKLIST);
    samples.iter().for_each(|(path, text, _)| world.write(path, text));
    let report = sprint(&world, "ghosts --json").exits(0).json();
    let mut found = table(&report["ghosts"], &["file", "kind", "name"]);
    let listed = |(path, _, all): &Sample| {
        all.split_terminator("; ").map(|one| format!("{path} {one}")).collect::<Vec<_>>()
    };
    let mut missed: Vec<_> = samples.iter().flat_map(listed).collect();
    found
        .retain(|one| missed.iter().position(|it| it == one).map(|at| missed.remove(at)).is_none());
    assert!(
        found.is_empty() && missed.is_empty(),
        "wrongly found: {found:#?}\nmissed: {missed:#?}"
    );
}

#[test]
fn typescript_and_javascript() {
    check(&[
        (
            "src/server.js",
            "const app = require('express')();\n// app.get('/old', old)\nconst odd = /['`]/;\napp.use('/shop', shop);\napp.get(\n  `/ping`,\n  ping);\n\
             shop.post('/carts', add);\napp.route('/tags').get(list).put(save);\napp.get('port');\naxios.get('/remote', options);",
            "endpoint GET /ping; endpoint POST /shop/carts; endpoint GET /tags; endpoint PUT /tags",
        ),
        (
            "src/hapi.ts",
            "server.route({ method: ['GET', 'POST'], url: '/jobs', handler })",
            "endpoint GET /jobs; endpoint POST /jobs",
        ),
        ("src/fetching.ts", "api.get('/orders', { params }); cache.delete('/x');", ""),
        (
            "src/cats.controller.ts",
            "@Controller('cats')\nexport class Cats {\n @Get() all() {}\n @UseGuards(G)\n @Delete(':id')\n async drop(@Param('id') id) {}\n}",
            "endpoint GET /cats; endpoint DELETE /cats/:id",
        ),
        (
            "src/cats.service.ts",
            "@Injectable()\nexport class CatsService {}",
            "service CatsService",
        ),
        (
            "src/post.ts",
            "export const r = router({ byId: publicProcedure.query(f) })",
            "endpoint post.byId",
        ),
        (
            "app/(shop)/api/items/[id]/route.ts",
            "export async function GET() {}\nexport const PATCH = f",
            "endpoint GET /api/items/[id]; endpoint PATCH /api/items/[id]",
        ),
        (
            "app/team/page.tsx",
            "export default function Page() { return <p>Don't</p> }",
            "component TeamPage",
        ),
        ("pages/api/hello/index.js", "export default function handler() {}", "endpoint /api/hello"),
        ("src/routes/feed/+server.ts", "export const GET = () => {}", "endpoint GET /feed"),
        (
            "server/api/notes.post.ts",
            "export default defineEventHandler(f)",
            "endpoint POST /api/notes",
        ),
        (
            "src/ui/tile.tsx",
            "const Tile = forwardRef(f)\nconst TileTitle = () => <b/>\nexport { Tile, TileTitle }",
            "component Tile",
        ),
        (
            "src/ui/parts.jsx",
            "export const LIMIT = 3\nexport const Theme = createContext()\nfunction Inner() {}\nexport const Chip = () => <i/>\nexport function Avatar() {}",
            "component Chip; component Avatar",
        ),
        ("src/ui/side-bar.jsx", "export default () => <nav/>", "component SideBar"),
        ("src/ui/Row.tsx", "export default memo(function Row() { return <tr/> })", "component Row"),
        (
            "src/routes/_in/about.tsx",
            "export const Route = createFileRoute('/_in/about')({ component: About })\nfunction About() {}",
            "component AboutPage",
        ),
        ("src/ui/FAQ.tsx", "export default function FAQ() {}", "component FAQ"),
        ("src/ui/nav-bar.vue", "<template><nav/></template>", "component NavBar"),
        (
            "src/hero.ts",
            "@Component({ selector: 'app-hero' })\nexport class HeroComponent {}",
            "component HeroComponent",
        ),
        (
            "src/db.ts",
            "export const t = pgTable('parcels', {});\n@Entity('people') class Person {}",
            "table parcels; table Person",
        ),
        (
            "src/mongo.js",
            "const mongoose = require('mongoose'); mongoose.model('Boat', schema)",
            "table Boat",
        ),
        (
            "src/orm.js",
            "import { Model } from 'sequelize'; class Truck extends Model {}",
            "table Truck",
        ),
        ("src/services/mailer.ts", "export function send() {}", "service mailer"),
        ("src/utils/slugify.ts", "export const f = 1", "utility slugify"),
        ("src/utils/index.ts", "export * from './slugify'", ""),
        ("src/config.ts", "export const port = 1", "config config"),
        ("vite.config.ts", "export default {}", ""),
        ("src/constants/billing.ts", "export const DAYS = 30", ""),
        ("src/login.schema.ts", "export const login = z.object({})", ""),
        ("db/migrations/2-add-password.js", "exports.up = function (db) {}", ""),
    ]);
}

#[test]
fn python() {
    check(&[
        (
            "shop/fast.py",
            "router = ShopRouter(prefix=\"/items\")\n'''\n@router.get('/doc')\n'''\n@router.get(\"\")\ndef all(): requests.get('/remote')\n\
             @router.put(\n  \"/{id}\", status_code=200)\ndef put(): ...\n@mock.patch('a.b')\ndef other(): ...",
            "endpoint GET /items; endpoint PUT /items/{id}",
        ),
        (
            "shop/flasky.py",
            "bp = Blueprint('a', __name__, url_prefix='/a')\n@bp.route('/<int:id>', methods=('GET', 'POST'))\ndef a(): ...\napi.add_resource(Todo, '/todos')",
            "endpoint GET /a/<int:id>; endpoint POST /a/<int:id>; endpoint /todos",
        ),
        (
            "shop/urls.py",
            "router.register(r'groups', Groups)\nurlpatterns = [path('admin/', admin.site.urls), path('x/', include('x.urls')),\n path('polls/', include([re_path(r'^open/$', view)]))]",
            "endpoint /groups; endpoint /polls/open",
        ),
        (
            "shop/models.py",
            "class Stamped(models.Model):\n  class Meta:\n    abstract = True\nclass Poll(Stamped):\n  name = models.CharField()\n\
             class Hero(SQLModel, table=True): ...\nclass Shape(BaseModel): ...\nclass Ship(Base):\n  __tablename__ = 'fleet'\nclass MailService: ...",
            "table Poll; table Hero; table Ship; service MailService",
        ),
        (
            "shop/versions/1_first.py",
            "op.create_table('fleet')\nop.create_table('docks')",
            "table docks",
        ),
    ]);
}

#[test]
fn rust() {
    check(&[
        (
            "src/axum.rs",
            "fn app<'a>(x: &'a str) { let q = '\"'; Router::new().route(\"/users\", get(all).post(add))\n.nest(\"/v2\", Router::new().route(\"/x\", any(x))).route(\"/y\", put(y)); }\n\
             #[cfg(test)]\nmod tests { fn t() { app.route(\"/test\", get(t)); } }\npub struct MailService;",
            "endpoint GET /users; endpoint POST /users; endpoint /v2/x; endpoint PUT /y; service MailService",
        ),
        (
            "src/actix.rs",
            "#[get(\"/hello/<name>\")]\nfn a() { web::scope(\"/app\").service(web::resource(\"/r\").route(web::post().to(r))).route(\"/s\", web::get().to(s)); }",
            "endpoint GET /hello/<name>; endpoint POST /app/r; endpoint GET /app/s",
        ),
        (
            "src/warp.rs",
            "let r = warp::path!(\"sum\" / u32).and(warp::get());",
            "endpoint GET /sum/{u32}",
        ),
        (
            "src/db.rs",
            "diesel::table! { posts (id) { id -> Int4, } }\n#[sea_orm(table_name = \"cakes\")]\nstruct Model;\nconst S: &str = r#\"CREATE TABLE IF NOT EXISTS \"pies\" (id)\"#;",
            "table posts; table cakes; table pies",
        ),
        (
            "src/view.rs",
            "#[component]\npub fn Counter() {}\n#[tauri::command]\nasync fn greet() {}",
            "component Counter; endpoint greet",
        ),
    ]);
}

#[test]
fn go() {
    check(&[
        (
            "gin.go",
            "func f() { v1 := r.Group(\"/v1\")\n books := v1.Group(\"/books\")\n books.POST(\"\", add)\n r.GET(\"/up\", up)\n cache.Get(\"key\", &v)\n client.Post(\"/remote\", body) }",
            "endpoint POST /v1/books; endpoint GET /up",
        ),
        (
            "mux.go",
            "func g() { http.HandleFunc(\"DELETE /a/{id}\", a)\n r.HandleFunc(\"/b\", b).Methods(\"GET\", http.MethodPut)\n\
             r.Route(\"/c\", func(r chi.Router) { r.Get(\"/{id}\", c) })\n r.Post(\"/d\", d) }",
            "endpoint DELETE /a/{id}; endpoint GET /b; endpoint PUT /b; endpoint GET /c/{id}; endpoint POST /d",
        ),
        (
            "stock/stock.go",
            "type Crate struct {\n gorm.Model\n}\nfunc (Crate) TableName() string { return \"boxes\" }\ntype Plain struct { A int `json:\"a\"` }\ntype Service interface {}",
            "table Crate; service StockService",
        ),
    ]);
}

#[test]
fn java() {
    check(&[
        (
            "src/main/java/com/example/Owners.java",
            "@RestController\n@RequestMapping(\"/owners\")\npublic class Owners {\n record Form(int a) {}\n @GetMapping List<A> all() {}\n\
             @PostMapping(value = {\"/{id}\"}, produces = \"text/plain\") void a() {}\n @RequestMapping(path = \"/old\", method = RequestMethod.PUT) void b() {} }",
            "endpoint GET /owners; endpoint POST /owners/{id}; endpoint PUT /owners/old",
        ),
        (
            "src/main/java/Fruit.java",
            "@Path(\"/fruit\") public class Fruit { @Path(\"{id}\") @DELETE void a() {} }",
            "endpoint DELETE /fruit/{id}",
        ),
        (
            "src/main/java/Remote.java",
            "@FeignClient(\"r\") interface Remote { @GetMapping(\"/r\") A a(); }",
            "",
        ),
        (
            "src/main/java/Pet.java",
            "@Entity @Table(name = \"animals\") public class Pet {}",
            "table Pet",
        ),
        ("src/main/java/VetService.java", "public interface VetService {}", "service VetService"),
        ("src/main/java/VetServiceImpl.java", "@Service public class VetServiceImpl {}", ""),
        (
            "src/main/java/Lin.java",
            "class Lin { void a() { app.get(\"/lin\", ctx -> ctx.result()); } }",
            "endpoint GET /lin",
        ),
    ]);
}

#[test]
fn tables_are_those_that_the_migrations_leave() {
    check(&[
        (
            "db/2_first.sql",
            "-- CREATE TABLE noted (a);\ncreate table if not exists public.\"orders\" (id int);\nCREATE TABLE gone (a);\nCREATE TEMP TABLE scratch (a);\n\
             CREATE TABLE `old` (a);\nCREATE TABLE [dbo].[line_items] (a);\n-- +goose Down\nDROP TABLE orders;",
            "table orders; table fresh",
        ),
        ("db/10_later.sql", "DROP TABLE IF EXISTS gone;\nALTER TABLE old RENAME TO fresh;", ""),
        (
            "src/alter.ts",
            "run('CREATE TABLE temporary_pets (a)'); run('ALTER TABLE temporary_pets RENAME TO pets')",
            "table pets",
        ),
        ("db/10_later.down.sql", "CREATE TABLE gone (a);", ""),
        (
            "prisma/schema.prisma",
            "model Line {\n model String\n @@map(\"line_items\")\n}\nenum Role { A }",
            "table Line",
        ),
    ]);
}

#[test]
fn tests_and_ignored_vendored_and_generated_files_are_left_out() {
    const ROUTE: &str = "app.get('/x', h); r.GET(\"/x\", h)";
    let left_out = "src/a.test.ts src/__tests__/a.ts tests/a.js a_test.go vendor/a.go node_modules/a/a.js dist/a.js \
                    src/a.min.js .next/a.js private/a.js src/secret.js";
    let mut samples: Vec<Sample> =
        left_out.split_whitespace().map(|path| (path, ROUTE, "")).collect();
    samples.extend([
        (".gitignore", "private/\n", ""),
        ("src/.gitignore", "secret.js\n", ""),
        ("api.go", "// Code generated by a tool. DO NOT EDIT.\nr.GET(\"/x\", h)", ""),
        ("src/build/a.js", ROUTE, "endpoint GET /x"),
    ]);
    check(&samples);
}

#[test]
fn text_that_is_cut_off_anywhere_is_scanned_without_a_panic() {
    const TEXT: &str =
        "@Get('é\\é') #[get(r#\"/é\"#)] `a${`é`}` \"\"\"é\"\"\" x=/é/ /*é*/ CREATE TABLE é.(";
    let world = folder(CHECKLIST);
    for (end, _) in TEXT.char_indices() {
        ["tsx", "py", "rs", "go", "java", "sql"]
            .iter()
            .for_each(|it| world.write(format!("cut{end}.{it}"), &TEXT[..end]));
    }
    assert_eq!(sprint(&world, "ghosts --json").exits(0).json()["files"], 6 * TEXT.chars().count());
}

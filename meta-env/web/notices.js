// Writes the licences of the packages that are bundled into the page.
import { readFileSync, readdirSync, writeFileSync } from "node:fs";

const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
const bundled = Object.keys(packages).filter((path) => path !== "" && !packages[path].dev);
const notices = bundled.map((path) => {
  const licence = readdirSync(path).find((name) => /^licen[cs]e/i.test(name));
  const text = licence ? readFileSync(`${path}/${licence}`, "utf8").trim() : packages[path].license;
  return `${path.replace("node_modules/", "")} ${packages[path].version}\n\n${text}\n`;
});
writeFileSync("dist/notices.txt", notices.join(`\n${"-".repeat(78)}\n`));

const sidebar = [{ text: "Guide", link: "/guide" }, { text: "Reference", link: "/reference" }];
export default { title: "Tea docs", outDir: "dist", themeConfig: { sidebar } };

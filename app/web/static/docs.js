const dark = matchMedia("(prefers-color-scheme: dark)");
(dark.onchange = () => document.documentElement.classList.toggle("dark-mode", dark.matches))();
SwaggerUIBundle({ url: "/openapi.json", dom_id: "#swagger", validatorUrl: null, defaultModelsExpandDepth: 0 });

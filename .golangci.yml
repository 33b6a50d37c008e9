version: "2"
linters:
  enable: [errorlint, misspell, nilerr, nolintlint, unconvert]
  settings:
    nolintlint:
      require-explanation: true
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]

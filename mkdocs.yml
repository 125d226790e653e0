site_name: xl-emh
site_description: Plan a seasonal buy in your spreadsheet, and trade it.
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - Guides:
      - guides/install.md
      - guides/workbook.md
      - guides/forecast.md
      - guides/shoppers.md
      - guides/rules.md
      - guides/season.md
      - guides/analysis.md
      - guides/orders.md
      - guides/stores.md
      - guides/trade.md
      - guides/monday.md
      - guides/troubleshooting.md
  - Reference:
      - glossary.md
      - reference/inputs.md
      - reference/files.md
      - reference/formulas.md
      - reference/questions.md
      - reference/python.md
      - reference/batch.md
      - reference/hosts.md
      - reference/excel-check.md
  - Method and evidence:
      - method/model.md
      - method/search.md
      - method/study.md
      - method/forecast.md
      - method/backtest.md
      - method/trading.md
      - method/stores.md
      - method/performance.md
  - Developing:
      - developing/index.md
      - developing/tables.md
      - developing/releasing.md

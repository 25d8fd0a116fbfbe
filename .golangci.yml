version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, gocritic, misspell, nilerr, unconvert, unparam, copyloopvar, intrange]
  settings:
    # Imports run down the table in docs/code.md. Each rule lists what its packages may take from this module.
    depguard:
      rules:
        # The base knows nothing of problems.
        base:
          files: ["**/internal/base/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
            - { pkg: github.com/gomlx, desc: see docs/code.md }
        # What the user wrote.
        language:
          files: ["**/internal/language/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
            - github.com/dcpinn/dcpinn/internal/language
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
            - { pkg: github.com/gomlx, desc: see docs/code.md }
        # A model knows nothing of training or of XLA.
        models:
          files: ["**/internal/core/networks/**", "**/internal/core/solutions/**", "**/models/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
            - github.com/dcpinn/dcpinn/internal/language
            - github.com/dcpinn/dcpinn/internal/core/networks
            - github.com/dcpinn/dcpinn/internal/core/solutions
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
            - { pkg: github.com/gomlx, desc: see docs/code.md }
        # Least squares knows nothing of problems.
        leastsquares:
          files: ["**/internal/core/leastsquares/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
            - { pkg: github.com/gomlx, desc: see docs/code.md }
        # Neither rows nor analysis judge a model.
        rows:
          files: ["**/internal/core/residuals/**", "**/internal/core/analysis/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
            - github.com/dcpinn/dcpinn/internal/language
            - github.com/dcpinn/dcpinn/internal/core/networks
            - github.com/dcpinn/dcpinn/internal/core/leastsquares
            - github.com/dcpinn/dcpinn/internal/core/residuals
            - github.com/dcpinn/dcpinn/models
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
            - { pkg: github.com/gomlx, desc: see docs/code.md }
        # The core knows nothing of solvers or of XLA.
        core:
          files: ["**/internal/core/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
            - github.com/dcpinn/dcpinn/internal/language
            - github.com/dcpinn/dcpinn/internal/core
            - github.com/dcpinn/dcpinn/models
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
            - { pkg: github.com/gomlx, desc: see docs/code.md }
        # Programs and devices know nothing of solvers.
        xla:
          files: ["**/graphs/**", "**/backends/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
            - github.com/dcpinn/dcpinn/internal/language
            - github.com/dcpinn/dcpinn/internal/core/networks
            - github.com/dcpinn/dcpinn/internal/core/leastsquares
            - github.com/dcpinn/dcpinn/internal/core/residuals
            - github.com/dcpinn/dcpinn/internal/core/collapsed
            - github.com/dcpinn/dcpinn/backends
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
        # The solvers know nothing of each other, or of the loop.
        solvers:
          files: ["**/trainers/internal/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
            - github.com/dcpinn/dcpinn/internal/language
            - github.com/dcpinn/dcpinn/internal/core
            - github.com/dcpinn/dcpinn/models
            - github.com/dcpinn/dcpinn/graphs
            - github.com/dcpinn/dcpinn/trainers/internal/solver
            - github.com/dcpinn/dcpinn/trainers/internal/stored
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
        # The loop knows nothing of the applications.
        trainers:
          files: ["**/trainers/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
            - github.com/dcpinn/dcpinn/internal/language
            - github.com/dcpinn/dcpinn/internal/core
            - github.com/dcpinn/dcpinn/models
            - github.com/dcpinn/dcpinn/graphs
            - github.com/dcpinn/dcpinn/backends
            - github.com/dcpinn/dcpinn/trainers/internal
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
        # The applications know nothing of reports.
        apps:
          files: ["**/internal/apps/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
            - github.com/dcpinn/dcpinn/internal/language
            - github.com/dcpinn/dcpinn/internal/core
            - github.com/dcpinn/dcpinn/models
            - github.com/dcpinn/dcpinn/trainers$
            - github.com/dcpinn/dcpinn/internal/apps
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
        # Reports and studies know nothing of the ways in.
        results:
          files: ["**/internal/results/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dcpinn/dcpinn/internal/base
            - github.com/dcpinn/dcpinn/internal/language
            - github.com/dcpinn/dcpinn/internal/core
            - github.com/dcpinn/dcpinn/models
            - github.com/dcpinn/dcpinn/backends
            - github.com/dcpinn/dcpinn/trainers$
            - github.com/dcpinn/dcpinn/internal/apps
            - github.com/dcpinn/dcpinn/internal/results
          deny:
            - { pkg: github.com/dcpinn/dcpinn, desc: see docs/code.md }
    misspell:
      locale: UK
      mode: restricted
    errcheck:
      # Progress and messages go to a terminal; nothing useful follows from their failure.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
formatters:
  enable: [gofmt]

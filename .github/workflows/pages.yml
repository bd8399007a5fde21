# Publishes the book on the branch gh-pages: main under latest/, and each tag under its own name, for good.
name: Publish the book

on:
  push:
    branches: [main]
    tags: ["v[0-9]*"]

permissions:
  contents: write

concurrency: pages-${{ github.ref }}

jobs:
  publish:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      AWMP_SITE: ${{ vars.AWMP_SITE || format('https://{0}.github.io/{1}', github.repository_owner, github.event.repository.name) }}
      EDITION: ${{ github.ref_type == 'tag' && github.ref_name || 'latest' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python make.py book
      - name: Add this edition to the site
        run: |
          if git ls-remote --exit-code --heads origin gh-pages; then
            git fetch --depth 1 origin gh-pages
            git worktree add -B gh-pages _build/site FETCH_HEAD
          else
            git worktree add --detach _build/site
            git -C _build/site switch --orphan gh-pages
          fi
          cd _build/site
          if [ "$EDITION" != latest ] && [ -e "$EDITION" ]; then
            echo "Edition $EDITION is published and may have been cited. Make a new tag." >&2
            exit 1
          fi
          rm -rf "$EDITION"
          cp -r ../html "$EDITION"
          touch .nojekyll
          echo '<!doctype html><meta http-equiv="refresh" content="0; url=latest/"><a href="latest/">The book</a>' > index.html
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          git add --all --force
          git commit --allow-empty --quiet --message "Publish $EDITION"
          git push origin gh-pages || { git pull --rebase origin gh-pages && git push origin gh-pages; }

"""fourfold's own estimands, schemes, methods and tests, as an ordinary plugin.

Users reach them by name, through the registry. Every `Method` and `HypothesisTest` in a module of
`methods` is registered, so a new one needs only its file.

Nothing in this package is public. Its `numerics` and `records` are shared only among the bundled
plugins, which are released with it. They may change in any release, so no other plugin should
import them.
"""

from fourfold_builtin import records

globals().update(records.hooks(__name__))

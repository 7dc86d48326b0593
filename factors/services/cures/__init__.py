"""The cures for mistakes in what `factors` keeps. `portal.services.corrections.make` carries one out."""

"""The measurements behind ``ucwhittle benchmark``. Each ratio is taken side by side in one run."""

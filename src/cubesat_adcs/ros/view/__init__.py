"""The picture for rviz: markers and transforms."""

"""Ray's command and its fake provider, with nodes that also start on a busy machine."""

from ray.autoscaler._private.fake_multi_node.node_provider import FakeMultiNodeProvider

from pbap.workers.ray_private import without_waiting_for_agents


class Provider(FakeMultiNodeProvider):
    def create_node_with_resources_and_labels(self, *arguments, **options):
        with self.lock, without_waiting_for_agents():
            super().create_node_with_resources_and_labels(*arguments, **options)


if __name__ == "__main__":
    from ray.scripts.scripts import main

    with without_waiting_for_agents():
        main()

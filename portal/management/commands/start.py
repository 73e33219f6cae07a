from portal.access import links
from portal.companies.models import Role, User
from portal.management.commands import demo


class Command(demo.Command):
    help = "Migrate and serve a portal with no invented data. On an empty database it adds an administrator."
    loading = "Adding the administrator..."
    not_in_production = "In production, use migrate, createsuperuser and serve."

    def load(self) -> None:
        User.objects.create_superuser("admin", full_name="Amministratore")

    def print_accounts(self) -> None:
        for user in User.objects.filter(role=Role.ADMINISTRATOR, is_active=True):
            if not user.has_usable_password():
                self.say(
                    f"Choose the password of {user.username}: {self.site}{links.path_for(user)}"
                )

from django.urls import path

from equalization.payments.views import accounts, items, movements, orders, statements

app_name = "payments"
urlpatterns = [
    path("open/", items.OpenItemsView.as_view(), name="open"),
    path("open/pay/", items.MarkPaidView.as_view(), name="mark-paid"),
    path("open/offset/", items.OffsetView.as_view(), name="offset"),
    path("open/order/", items.PrepareOrderView.as_view(), name="prepare"),
    path("orders/", orders.ListView.as_view(), name="orders"),
    path("orders/<int:pk>/", orders.OrderView.as_view(), name="order"),
    path("orders/<int:pk>/order.xml", orders.FileView.as_view(), name="order-file"),
    path("statements/", statements.ListView.as_view(), name="statements"),
    path("statements/<uuid:upload>/", statements.UploadView.as_view(), name="upload"),
    path("statements/<int:pk>/original", statements.FileView.as_view(), name="statement-file"),
    path("movements/", movements.WaitingView.as_view(), name="movements"),
    path("movements/<int:pk>/", movements.MovementView.as_view(), name="movement"),
    path("accounts/", accounts.ListView.as_view(), name="accounts"),
    path("accounts/template.xlsx", accounts.TemplateView.as_view(), name="accounts-template"),
    path("accounts/cassa/", accounts.OwnAccountView.as_view(), name="own-account"),
    path("<int:company>/account/", accounts.AccountView.as_view(), name="company"),
    path("<int:company>/how-to-pay/", items.HowToPayView.as_view(), name="how-to-pay"),
    path("<int:company>/notice.pdf", items.NoticeView.as_view(), name="notice"),
]
